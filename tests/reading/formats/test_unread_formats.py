"""Formats that are not read are named."""

import sqlite3
import zipfile

import numpy as np
import pytest

import cmmc_r as cm

UNIT = (0, 1, 0, 1)
XY = np.random.default_rng(1).random((12, 2))


def test_unread_formats_are_named(tmp_path):
    from PIL import Image
    from scipy.io import savemat

    h5py = pytest.importorskip("h5py")
    for suffix in ("png", "tif", "jpg", "pdf"):
        Image.new("L", (4, 4)).save(f"a.{suffix}")
    savemat("a.mat", {"xy": XY})
    np.save("a.npy", XY)
    database = sqlite3.connect("a.db")
    database.execute("CREATE TABLE cells (x)")
    database.close()
    for name, member in (("RoiSet.zip", "1.roi"), ("a.zip", "a.csv")):
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr(member, "")
    for name in ("a.h5", "a.loom"):
        h5py.File(name, "w").close()
    (tmp_path / "a.zarr").mkdir()
    names = dict(png="PNG", tif="TIFF", jpg="JPEG", pdf="PDF", mat="MATLAB", h5="HDF5")
    names.update(npy="NumPy", db="SQLite", zip="zip", loom="Loom", zarr="Zarr")
    files = {f"a.{suffix}": name for suffix, name in names.items()}
    for file, name in {**files, "RoiSet.zip": "set of ImageJ ROIs"}.items():
        with pytest.raises(cm.InputError, match=f"{file} is an? {name}"):
            cm.read_patterns(file, window=UNIT)
