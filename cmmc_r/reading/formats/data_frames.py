"""Data frames of pandas and geopandas, in memory or in Parquet files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.errors import InputError
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import Array


def geographic_system(source: Any) -> str | None:
    """The name of a GeoDataFrame's reference system, if that is in degrees."""
    if not is_geodataframe(source) or source.crs is None:
        return None
    # A GeoPackage that was saved with no system gets "Undefined geographic SRS". A
    # shapefile that is made of it has "GCS_Undefined_geographic_SRS".
    is_declared = "undefined" not in source.crs.name.casefold()
    return str(source.crs.name) if source.crs.is_geographic and is_declared else None


def is_geodataframe(source: Any) -> bool:
    """Whether `source` is a GeoDataFrame or a GeoSeries of geopandas."""
    return hasattr(type(source), "to_crs")


def read_frame(frame: Any, source: str = "the DataFrame") -> Table:
    """A data frame as a table. A GeoDataFrame's points become its coordinates."""
    if is_geodataframe(frame) and (frame.geom_type.dropna() == "Point").all():
        points = frame.geometry
        axes = [points.x, points.y]
        if points.has_z.any():
            axes.append(points.z)
        others = pd.DataFrame(frame.drop(columns=points.name))
        table = with_coordinates(others, np.column_stack(axes), "geometry", source)
    else:
        table = Table.from_frame(frame, source)
    table.degrees = geographic_system(frame)
    return table


def with_coordinates(frame: pd.DataFrame, xy: Array, name: str, source: str) -> Table:
    """`frame` with the coordinates `xy`, as the columns "NAME x" and so on."""
    columns = {f"{name} {axis}": values for axis, values in zip("xyz", xy.T)}
    table = Table.from_frame(frame.assign(**columns), source)
    table.coordinates = tuple(table.names.index(column) for column in columns)
    return table


def read_parquet(path: Path) -> Table:
    """The data frame in a Parquet file."""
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
