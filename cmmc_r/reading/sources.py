"""Every kind of file or object that holds a table, opened as a `Table`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry import shape

from cmmc_r.checks import Array, listing
from cmmc_r.errors import InputError, warn
from cmmc_r.reading import geojson
from cmmc_r.reading.encodings import opened
from cmmc_r.reading.headers import IsHeader
from cmmc_r.reading.table import Table
from cmmc_r.reading.text_files import read_text_table
from cmmc_r.reading.workbooks import read_workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".gz")
OTHER_SUFFIXES = (".parquet", ".h5ad", ".geojson")
_SPATIAL_KEYS = ("spatial", "X_spatial")


def read_table(
    source: Any,
    is_header: IsHeader,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Open a file, a DataFrame or an AnnData. A file is known by its first bytes."""
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is '.' or ',', not {decimal!r}.")
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source)
    elif hasattr(source, "obsm"):
        table = _from_anndata(source.obs, source.obsm, "the AnnData")
    elif geojson.is_geojson(source):
        table = _from_features(geojson.Features.of(source))
    elif isinstance(source, (str, os.PathLike)):
        table = _from_file(Path(source).expanduser(), is_header, sheet)
    else:
        raise InputError(
            f"Expected a path, a DataFrame or an AnnData, not {type(source).__name__}."
        )
    table.decimal = decimal
    return table


def geographic_system(source: Any) -> str | None:
    """The name of a GeoDataFrame's reference system, if that is in degrees."""
    if not _is_geographic_frame(source) or source.crs is None:
        return None
    return str(source.crs.name) if source.crs.is_geographic else None


def _is_geographic_frame(source: Any) -> bool:
    return hasattr(type(source), "to_crs")


def _from_file(path: Path, is_header: IsHeader, sheet: str | None) -> Table:
    with opened(path) as file:
        start = file.read(8)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path.name} is an old or locked Excel file. Save it as .xlsx."
        )
    if start.startswith(b"PK\x03\x04"):
        return read_workbook(path, is_header, sheet)
    if start.startswith(b"PAR1") and path.suffix.lower() not in TABLE_SUFFIXES:
        return _from_parquet(path)
    if start.startswith(b"\x89HDF"):
        return _from_h5ad(path)
    return read_text_table(path, is_header)


def _from_frame(frame: Any) -> Table:
    if _is_geographic_frame(frame) and (frame.geom_type.dropna() == "Point").all():
        points = frame.geometry
        axes = [points.x, points.y, *([points.z] if points.has_z.any() else [])]
        others = pd.DataFrame(frame.drop(columns=points.name))
        table = _with_coordinates(
            others, np.column_stack(axes), "geometry", "the DataFrame"
        )
    else:
        table = Table.from_frame(frame)
    table.degrees = geographic_system(frame)
    return table


def _with_coordinates(frame: pd.DataFrame, xy: Array, name: str, source: str) -> Table:
    columns = {
        f"{name} {axis}": xy[:, i] for i, axis in enumerate("xyz"[: xy.shape[1]])
    }
    table = Table.from_frame(frame.assign(**columns), source)
    table.coordinates = tuple(table.names.index(column) for column in columns)
    return table


def _from_parquet(path: Path) -> Table:
    try:
        return Table.from_frame(pd.read_parquet(path), path.name)
    except ImportError:
        raise InputError(
            f"{path.name} is a Parquet file, and reading one takes pyarrow. Run: "
            "pip install 'cmmc-r[parquet]'"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path.name} is not a readable Parquet file: {error}"
        ) from None


def _from_h5ad(path: Path) -> Table:
    """Only obs and the coordinates are read, and never the expression matrix."""
    try:
        import anndata  # noqa: F401
        import h5py
    except ImportError:
        raise InputError(
            f"{path.name} is an HDF5 file, and reading an .h5ad takes anndata. Run: "
            "pip install 'cmmc-r[anndata]'"
        ) from None
    try:
        from anndata.io import read_elem
    except ImportError:  # before anndata 0.11
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that pytorch is missing
            from anndata.experimental import read_elem
    try:
        with h5py.File(path, "r") as file:
            stored = file.get("obsm", {})
            obsm = {
                key: read_elem(stored[key]) for key in _SPATIAL_KEYS if key in stored
            }
            return _from_anndata(read_elem(file["obs"]), obsm, path.name)
    except (OSError, KeyError) as error:
        raise InputError(f"{path.name} is not a readable .h5ad file: {error}") from None


def _from_anndata(obs: pd.DataFrame, obsm: Mapping[str, Any], source: str) -> Table:
    obs = obs.reset_index(drop=True)
    for key in _SPATIAL_KEYS:
        if key in obsm:
            xy = np.asarray(obsm[key], dtype=float)
            if xy.shape[1:] not in ((2,), (3,)):
                raise InputError(
                    f"{source}: obsm[{key!r}] needs a column for x and for y."
                )
            return _with_coordinates(obs, xy, key, source)
    return Table.from_frame(obs, source)


def _from_features(found: geojson.Features) -> Table:
    """Points as they are; failing those, the centres of cells or other outlines."""
    cells = [each for each in found.features if each.is_detection]
    points = [
        e for e in found.features if e.geometry.get("type") in ("Point", "MultiPoint")
    ]
    chosen = cells or points
    if not chosen:
        raise InputError(
            f"{found.source} has no points and no detections. If it holds outlines, "
            "give it as window= or windows= (--window, --windows)."
        )
    used = {each.number for each in chosen}
    if skipped := [each for each in found.features if each.number not in used]:
        warn(
            f"{found.source}: these features are not read as points: "
            f"{listing(skipped)}."
        )
    placed = [(each, place) for each in chosen for place in _places(each, found.source)]
    frame = pd.DataFrame(
        [each.properties for each, _ in placed], index=range(len(placed))
    )
    frame = (
        frame.drop(columns="id", errors="ignore")
        if _numbers_features(chosen)
        else frame
    )
    axes = min(len(place) for _, place in placed)
    xy = np.array([place[:axes] for _, place in placed], dtype=float)
    table = _with_coordinates(frame, xy[:, :3], "point", found.source)
    table.rows = np.array([each.number for each, _ in placed])
    table.degrees = found.degrees
    return table


def _numbers_features(features: list[geojson.Feature]) -> bool:
    return len({each.properties.get("id") for each in features}) == len(features)


def _places(feature: geojson.Feature, source: str) -> list[tuple[float, ...]]:
    try:
        geometry = shape(feature.geometry)
        if geometry.geom_type == "MultiPoint":
            return [point.coords[0] for point in geometry.geoms]
        return [
            (geometry if geometry.geom_type == "Point" else geometry.centroid).coords[0]
        ]
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{source}, feature {feature.number}: it has no usable geometry."
        ) from None
