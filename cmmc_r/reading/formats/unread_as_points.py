"""Errors for formats that are not read as points, with advice on converting them."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from cmmc_r.errors import InputError

# How many of a file's first bytes tell its format.
START_BYTES = 80

_COLUMNS = "with a row for each point and columns for its image, x and y"
_IMAGE = (
    "Points are read from a table. Detect them first, as with QuPath, ImageJ or "
    "CellProfiler, and export their coordinates as CSV. If it is a mask of the area "
    "that was observed, give it as window= (--window)."
)
_ROIS = (
    "Open it with its image in ImageJ, choose Centroid under Set Measurements, press "
    "Measure in the ROI Manager, and save the results as CSV."
)
_MATLAB = f"In MATLAB, make a table T {_COLUMNS}, and run: writetable(T, 'points.csv')"
_NUMPY = (
    "In Python, name its columns and save them, as in: pandas.DataFrame(array, "
    "columns=['x', 'y']).to_csv('points.csv', index=False)"
)
_UNPACK = "Unpack it, and give the table or the folder of tables."

# The pattern of a format's first bytes, its name, and the advice.
_FORMATS = [
    (rb"\x89PNG", "a PNG image", _IMAGE),
    (rb"II[*+]\x00|MM\x00[*+]", "a TIFF image", _IMAGE),
    (rb"\xff\xd8\xff", "a JPEG image", _IMAGE),
    (rb"GIF8[79]a", "a GIF image", _IMAGE),
    (rb"BM.{4}\x00{4}", "a BMP image", _IMAGE),
    (rb"ZISRAWFILE", "a Zeiss CZI image", _IMAGE),
    (rb"\xda\xce\xbe\x0a", "a Nikon ND2 image", _IMAGE),
    (rb"Iout\x00", "an ImageJ ROI", _ROIS),
    (rb"%PDF-", "a PDF document", "Get the table that it was made from, as CSV."),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _MATLAB),
    (rb"\x93NUMPY", "a NumPy array", _NUMPY),
    (
        rb"\xac\xed\x00\x05",
        "a file of Java objects, such as QuPath's .qpdata",
        "In QuPath, use Measure > Export measurements, and export the detections.",
    ),
    (
        rb"ARROW1\x00|FEA1\x00",
        "a Feather (Arrow) file",
        "In Python, run: pandas.read_feather(FILE).to_csv('points.csv', index=False)",
    ),
    (
        rb"SQLite format 3\x00",
        "an SQLite database",
        "Export its table of points, as in: "
        "sqlite3 -header -csv FILE 'SELECT * FROM cells' > points.csv",
    ),
    (
        rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]",
        "an R file",
        "End its name in .rds or .RData, and it is read.",
    ),
    (
        rb"\x80[\x04\x05]\x95",
        "a Python pickle",
        f"Load it in Python, and save a CSV file {_COLUMNS}.",
    ),
    (
        rb"FCS[23]\.\d    ",
        "a flow cytometry (FCS) file",
        "Export its events with their coordinates as CSV.",
    ),
    (rb"\xd0\xcf\x11\xe0", "an old or locked Excel file", "Save it as .xlsx."),
    (
        rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
        "a compressed file, and not by gzip",
        _UNPACK,
    ),
]

# The ending of a member's name, the name of such a zip file, and the advice.
_ARCHIVES = [
    (".roi", "a set of ImageJ ROIs", _ROIS),
    (".npy", "a set of NumPy arrays", _NUMPY),
    (".shp", "a zipped shapefile", "Unpack it, and give the .shp file."),
    ("content.xml", "an OpenDocument file", "Save its table as .xlsx or CSV."),
    ("word/document.xml", "a Word document", "Save its table as .xlsx or CSV."),
    ("xl/workbook.bin", "a binary Excel file", "Save it as .xlsx."),
]


def refuse_unread_file(path: Path, start: bytes) -> None:
    """Raise an error if a file with these first bytes is of a known, unread format."""
    for pattern, name, advice in _FORMATS:
        if re.match(pattern, start, re.DOTALL):
            raise _error(path, name, advice)
    if start.startswith(b"PK\x03\x04"):
        _refuse_archive(path)
    if path.name.lower().endswith((".tar", ".tar.gz", ".tgz")):
        raise _error(path, "a tar archive", _UNPACK)
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise _error(path, "a part of a shapefile", "Give the .shp file.")


def refuse_zarr(folder: Path) -> None:
    """Raise an error if a folder is a Zarr store."""
    marks = (".zgroup", ".zarray", "zarr.json")
    if folder.suffix.lower() == ".zarr" or any((folder / m).exists() for m in marks):
        raise _error(
            folder,
            "a Zarr store",
            "In Python, run: anndata.read_zarr(FOLDER).write_h5ad('cells.h5ad'). In a "
            "SpatialData store, FOLDER is one of those under 'tables'.",
        )


def hdf5_error(path: Path) -> InputError:
    """The refusal of an HDF5 file that holds no AnnData."""
    if path.suffix.lower() == ".loom":
        return _error(
            path,
            "a Loom file",
            "In Python, run: anndata.io.read_loom(FILE).write_h5ad('cells.h5ad'), or "
            "anndata.read_loom before anndata 0.11.",
        )
    return _error(
        path,
        "an HDF5 file with no AnnData in it",
        f"Export a CSV file {_COLUMNS}. A matrix from 10x Genomics has no coordinates: "
        "give the cells.csv.gz or cells.parquet that came with it.",
    )


def _refuse_archive(path: Path) -> None:
    """Raise an error for a zip file, unless it is a workbook or is broken.

    The reader of workbooks reports a broken one.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            members = [name.lower() for name in archive.namelist()]
    except (zipfile.BadZipFile, OSError):
        return
    for ending, name, advice in _ARCHIVES:
        if any(member.endswith(ending) for member in members):
            raise _error(path, name, advice)
    if "[content_types].xml" not in members:
        raise _error(path, "a zip archive", _UNPACK)


def _error(path: Path, name: str, advice: str) -> InputError:
    return InputError(f"{path.name} is {name}. {advice}")
