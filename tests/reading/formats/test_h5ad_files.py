"""Cells in h5ad files."""

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm

UNIT = (0, 1, 0, 1)
XY = np.random.default_rng(1).random((12, 2))


def cells(obsm, **columns):
    anndata = pytest.importorskip("anndata")
    obs = pd.DataFrame({"sample": "a", **columns}, index=list("abcdefghijkl"))
    data = anndata.AnnData(obs=obs)
    for key, values in obsm.items():
        is_frame = isinstance(values, pd.DataFrame)
        data.obsm[key] = values.set_index(obs.index) if is_frame else values
    data.write("cells.h5ad")
    return data


def test_the_case_of_the_h5ad_layouts(made):
    pytest.importorskip("anndata")
    run = made("h5ad-layouts")
    assert run(0)[0] == run(2)[0] == run(1, "--obsm", "spatial_um")[0] == 0
    status, said, _ = run(1)
    assert status == 2 and "'spatial_um'. Choose one with obsm=" in said


@pytest.mark.parametrize(
    "spatial, columns",
    [
        (XY, {"x": XY[:, 0], "y": XY[:, 1]}),
        (pd.DataFrame({"y": XY[:, 1], "x": XY[:, 0]}), {}),
        (pd.DataFrame({"z": 0, "Y_um": XY[:, 1], "X_um": XY[:, 0]}), {}),
        (XY[:, ::-1], {"cell_x": XY[:, 0].astype("f4"), "cell_y": XY[:, 1]}),
        (XY[:, ::-1], {"centroid-0": XY[:, 1], "centroid-1": XY[:, 0]}),
    ],
)
def test_obsm_is_read_the_right_way_round(spatial, columns):
    for source in (cells({"spatial": spatial}, **columns), "cells.h5ad"):
        np.testing.assert_array_equal(cm.read_patterns(source, window=UNIT)[0].xy, XY)


def test_an_embedding_is_not_taken_for_coordinates():
    with pytest.raises(cm.InputError, match="embeddings.*'X_umap'"):
        cm.read_patterns(cells({"X_umap": XY}), window=UNIT)
    data = cells({"X_umap": XY / 2}, x=XY[:, 0], y=XY[:, 1])
    np.testing.assert_array_equal(cm.read_patterns(data, window=UNIT)[0].xy, XY)


def test_categories_of_old_h5ad_files():
    pytest.importorskip("anndata")  # which reading any .h5ad file takes
    h5py = pytest.importorskip("h5py")
    with h5py.File("0.6.h5ad", "w") as file:
        rows = [(str(i), i % 2) for i in range(12)]
        file["obs"] = np.array(rows, [("index", "S4"), ("sample", "i1")])
        file["uns/sample_categories"] = np.array([b"p", b"q"])
        file["obsm"] = np.array([(p,) for p in XY], [("spatial", "f8", (2,))])
    with h5py.File("0.7.h5ad", "w") as file:
        file["obs/sample"] = np.arange(12) % 2
        file["obs/__categories/sample"] = np.array([b"p", b"q"])
        file["obs/sample"].attrs["categories"] = file["obs/__categories/sample"].ref
        file["obs"].attrs["column-order"] = ["sample"]
        file["obsm/spatial"] = np.rec.fromarrays(XY.T[::-1], names="y,x")
    for name in ("0.6.h5ad", "0.7.h5ad"):
        found = cm.read_patterns(name, window=UNIT)
        assert found.ids == ("p", "q")
        np.testing.assert_array_equal(found[1].xy, XY[1::2])


@pytest.mark.cautions("not-read")
def test_an_unknown_encoding_costs_one_column():
    h5py = pytest.importorskip("h5py")
    cells({"spatial": XY}, odd=1, n=pd.array([None, *[3] * 11], "Int64"))
    with h5py.File("cells.h5ad", "r+") as file:
        del file["obs/odd"]
        group = file["obs"].create_group("odd")
        group.attrs.update({"encoding-type": "future", "encoding-version": "9"})
    found = cm.read_patterns("cells.h5ad", window=UNIT, keep="n=3")
    assert found.counts.tolist() == [11] and "left out: 'odd'" in found.notes[0]
    with pytest.raises(cm.InputError, match="--mark needs.*-U anndata"):
        cm.read_patterns("cells.h5ad", window=UNIT, mark="odd")


def test_rounded_columns_of_obs_in_another_unit_still_tell_x_from_y():
    anndata = pytest.importorskip("anndata")
    xy = np.random.default_rng(1).random((30, 2)) * 100
    obs = pd.DataFrame((xy / 3).round(2), columns=["x", "y"]).rename(index=str)
    cells = anndata.AnnData(obs=obs, obsm={"spatial": xy[:, ::-1]})
    (pattern,) = cm.read_patterns(cells, window=(0, 100, 0, 100))
    np.testing.assert_array_equal(pattern.xy, xy)
