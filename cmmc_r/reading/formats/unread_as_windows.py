"""Errors for formats that are not read as windows, with advice on converting them."""

from __future__ import annotations

import zipfile
from pathlib import Path

from cmmc_r.errors import InputError
from cmmc_r.reading.formats.encodings import opened

_QUPATH = "File > Export objects as GeoJSON"
_IMAGEJ = (
    "holds ImageJ ROIs",
    "In ImageJ, save each as a table of corners (File > Save As > XY Coordinates) or "
    "as a mask (Edit > Selection > Create Mask). Or drag it onto its image in QuPath, "
    f"and use {_QUPATH}.",
)
_FROM_VIEWER = (
    "Export the outlines as GeoJSON or as a mask, or copy the x and y of their "
    "vertices into a table of corners."
)
_TO_GIS = "Open it in QGIS, and export it in a projected system as GeoJSON."

# By the endings of its name, what a file holds and the advice for it.
_SUFFIXES = {
    ".roi": _IMAGEJ,
    ".qpdata .qpproj": ("is QuPath's own data", f"In QuPath, use {_QUPATH}."),
    ".annotations": ("holds HALO annotations", _FROM_VIEWER),
    ".ndpa": ("holds Hamamatsu NDPI annotations", _FROM_VIEWER),
    ".kml .kmz": ("is Google Earth's KML", _TO_GIS),
    ".gml .gpx .dxf .fgb .gdb .mif .topojson": ("is in a GIS format", _TO_GIS),
    ".shx .dbf .prj": (
        "holds a shapefile's index, table or system",
        "Give the .shp beside it.",
    ),
    ".svs .ndpi .czi .lif .nd2 .qptiff .vsi .mrxs": (
        "is a microscope's image",
        f"Draw the outline on it in QuPath, and use {_QUPATH}; or save a mask as PNG.",
    ),
    ".svg .pdf .eps .ai .psd": (
        "is a drawing",
        "Fill the outline white on black, and save it as a PNG.",
    ),
    ".npy .npz .mat .nii .zarr": (
        "holds arrays",
        "Save the mask as a PNG or TIFF, or in Python give the array as window=.",
    ),
}
_XML = {
    b"<ASAP_Annotations": ("holds ASAP annotations as XML", _FROM_VIEWER),
    b"<ndpviewstate": _SUFFIXES[".ndpa"],
    b"<kml": _SUFFIXES[".kml .kmz"],
    b"<Annotations": ("holds Aperio or HALO annotations as XML", _FROM_VIEWER),
    b"<?xml": ("is XML", _FROM_VIEWER),
}


def refuse_unread_format(path: Path) -> None:
    """Raise an error that names the format, if it is a known one that is not read."""
    suffix = path.suffix.lower()
    found = next((_SUFFIXES[key] for key in _SUFFIXES if suffix in key.split()), None)
    if found is None and path.is_file():
        found = _by_content(path)
    if found is not None:
        kind, advice = found
        raise InputError(f"{path.name} {kind}, which cmmc-r does not read. {advice}")


def _by_content(path: Path) -> tuple[str, str] | None:
    """What a file holds and the advice for it, if its contents show the format."""
    with opened(path) as file:
        start = file.read(2000).lstrip(b"\xef\xbb\xbf \t\r\n")
    if start.startswith(b"Iout\0"):
        return _IMAGEJ
    if start.startswith(b"<"):
        return next((found for tag, found in _XML.items() if tag in start), None)
    if not start.startswith(b"PK") or not zipfile.is_zipfile(path):
        return None
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if any(name.lower().endswith(".roi") for name in names):
        return _IMAGEJ
    if path.suffix.lower() == ".zip" and "[Content_Types].xml" not in names:
        return "is a zip file without a shapefile", "Unpack it, and give its folder."
    return None
