"""Every kind of file or object that holds a table, opened as a `Table`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from cmmc_r.bridge.files import is_r_source
from cmmc_r.errors import InputError
from cmmc_r.reading.formats import geojson
from cmmc_r.reading.formats.anndata_tables import read_anndata
from cmmc_r.reading.formats.data_frames import read_frame, read_parquet
from cmmc_r.reading.formats.encodings import is_path, opened
from cmmc_r.reading.formats.gis_files import has_layers, read_point_layer, split_layer
from cmmc_r.reading.formats.h5ad_files import read_h5ad
from cmmc_r.reading.formats.headers import IsHeader
from cmmc_r.reading.formats.r_tables import read_r_table
from cmmc_r.reading.formats.table import Table
from cmmc_r.reading.formats.text_files import read_text_table
from cmmc_r.reading.formats.unread_as_points import START_BYTES, refuse_unread_file
from cmmc_r.reading.formats.workbooks import read_workbook
from cmmc_r.reading.r_objects import RPoints

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".gz")
OTHER_SUFFIXES = (".parquet", ".h5ad", ".geojson")


def read_table(
    source: Any,
    is_header: IsHeader,
    decimal: str | None = None,
    sheet: str | None = None,
    obsm: str | None = None,
) -> Table:
    """Open a file, an AnnData, or a data frame of pandas or R.

    R's files and GeoJSON are known by their names, and others by their first bytes.
    `is_header` says whether a row of cells is the header. `decimal`, `sheet` and `obsm`
    are as in `read_patterns`.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is '.' or ',', not {decimal!r}.")
    if isinstance(source, pd.DataFrame):
        table = read_frame(source)
    elif isinstance(source, RPoints):
        table = read_r_table(source, row_names=False)
    elif is_r_source(source):
        table = read_r_table(RPoints.load(source, tables_only=True), row_names=True)
    elif hasattr(source, "obsm"):
        table = read_anndata(source, is_header, obsm)
    elif geojson.is_geojson(source):
        table = geojson.read_point_features(geojson.Features.of(source))
    elif is_path(source):
        table = _from_file(Path(source).expanduser(), is_header, sheet, obsm)
    else:
        raise InputError(
            f"Expected a path, a DataFrame or an AnnData, not {type(source).__name__}."
        )
    table.decimal = decimal
    return table


def _from_file(
    path: Path, is_header: IsHeader, sheet: str | None, obsm: str | None
) -> Table:
    """Open a file as a table, in the format that its first bytes show."""
    if path.suffix.lower() not in TABLE_SUFFIXES and not path.exists():
        path, layer = split_layer(path)
        sheet = layer or sheet
    with opened(path) as file:
        start = file.read(START_BYTES)
    if has_layers(path, start):
        return read_point_layer(path, sheet)
    refuse_unread_file(path, start)
    if start.startswith(b"PK\x03\x04"):
        return read_workbook(path, is_header, sheet)
    if start.startswith(b"PAR1") and path.suffix.lower() not in TABLE_SUFFIXES:
        return read_parquet(path)
    if start.startswith(b"\x89HDF"):
        return read_h5ad(path, is_header, obsm)
    return read_text_table(path, is_header)
