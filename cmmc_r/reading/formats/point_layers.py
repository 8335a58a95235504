"""Points in a shapefile or a GeoPackage, read through geopandas."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cmmc_r.errors import InputError
from cmmc_r.reading.formats.data_frames import read_frame
from cmmc_r.reading.formats.gis_files import layers_of
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import listing


def has_layers(path: Path, start: bytes) -> bool:
    """Whether a file with these first bytes is a shapefile or a GeoPackage."""
    if start.startswith(b"SQLite format 3\0"):
        return start[68:70] == b"GP" or path.suffix.lower() == ".gpkg"
    return start.startswith(b"\0\0\x27\x0a")


def read_point_layer(path: Path, layer: str | None) -> Table:
    """The layer of this name, or else the file's only layer of points."""
    frames = layers_of(path, layer)
    of_points = [name for name, frame in frames.items() if _holds_points(frame)]
    if not of_points:
        raise InputError(
            f"{path.name} has no layer of points only. If it holds outlines, give it "
            "as window= or windows= (--window, --windows). If each shape stands for a "
            "point, save their centroids."
        )
    if len(of_points) > 1:
        raise InputError(
            f"{path.name} has points in several layers: "
            f"{listing(map(repr, of_points))}. Choose one with sheet= (--sheet)."
        )
    frame = frames[of_points[0]].reset_index(drop=True)
    if (frame.geom_type == "MultiPoint").any():
        frame = frame.explode(index_parts=False)
    table = read_frame(frame, path.name)
    table.rows = frame.index.to_numpy() + 1
    return table


def _holds_points(frame: Any) -> bool:
    kinds = set(frame.geom_type.dropna()) if hasattr(frame, "geom_type") else set()
    return bool(kinds) and kinds <= {"Point", "MultiPoint"}
