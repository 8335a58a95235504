"""The cells of an .h5ad file, in any of anndata's layouts.

Only obs and the coordinates are read, and never the expression matrix. Each column is
read by itself, so that one in an unknown encoding does not spoil the others.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import places_of
from cmmc_r.reading.formats import anndata_tables
from cmmc_r.reading.formats.headers import IsHeader
from cmmc_r.reading.formats.table import Table
from cmmc_r.reading.formats.unread_as_points import hdf5_error
from cmmc_r.validation import Array, cell_text, listing

_UPGRADE = "A newer anndata may have written the file. Run: pip install -U anndata"


class _UnknownEncoding(Exception):
    """Neither this module nor the installed anndata can read an element."""


@dataclass(eq=False)
class _PartialTable(Table):
    """A table that lacks the `unread` columns, and says why if one is asked for."""

    unread: tuple[str, ...] = ()

    def find(self, name: str, option: str) -> int:
        if name not in self.names and places_of(name, self.unread):
            raise InputError(
                f"{self.source}: {option} needs the column {name!r}, which cannot be "
                f"read. {_UPGRADE}"
            )
        return super().find(name, option)


def read_h5ad(path: Path, is_header: IsHeader, obsm: str | None) -> Table:
    """The columns of obs, with the coordinates under the key `obsm` or a usual one."""
    name = path.name
    try:
        import anndata  # noqa: F401
        import h5py
    except ImportError:
        if path.suffix.lower() != ".h5ad":
            raise hdf5_error(path) from None
        raise InputError(
            f"{name} is an HDF5 file, and reading an .h5ad takes anndata. Run: "
            "pip install 'cmmc-r[anndata]'"
        ) from None
    try:
        with h5py.File(path, "r") as file:
            if "obs" not in file:
                raise hdf5_error(path)
            obs, unread = _frame(file["obs"], file.get("uns", {}))
            stored = _members(file["obsm"]) if "obsm" in file else {}
            widths = {key: _width(element) for key, element in stored.items()}
            key = anndata_tables.coordinates_key(obs, widths, obsm, is_header, name)
            values = None if key is None else _coordinates(stored[key])
    except InputError:
        raise
    except _UnknownEncoding:
        raise InputError(f"{name}: obsm[{key!r}] cannot be read. {_UPGRADE}") from None
    except (OSError, LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{name} is not a readable .h5ad file: {error}") from None
    table = anndata_tables.anndata_table(obs, key, values, name)
    if not unread:
        return table
    notices.NotRead(
        f"{name}: these columns of obs cannot be read, and are left out: "
        f"{listing(map(repr, unread))}. {_UPGRADE}"
    ).issue()
    return _PartialTable(**vars(table), unread=tuple(unread))


def _is_group(element: Any) -> bool:
    return hasattr(element, "keys")


def _members(element: Any) -> dict[str, Any]:
    """The members of a group, or the fields of the record array of an old file."""
    if _is_group(element):
        return dict(element.items())
    return {name: element[name] for name in element.dtype.names}


def _width(element: Any) -> int | None:
    """The number of columns of an entry of obsm; None if it is no table."""
    if _is_group(element):
        order = element.attrs.get("column-order")
        return None if order is None else len(order)
    return anndata_tables.n_columns(element)


def _coordinates(element: Any) -> Any:
    """Read an entry of obsm, as an array or a data frame."""
    if _is_group(element) and "column-order" in element.attrs:
        frame, unread = _frame(element, {})
        if unread:
            raise _UnknownEncoding
        return frame
    return _with_anndata(element) if _is_group(element) else element[()]


def _frame(element: Any, uns: Any) -> tuple[pd.DataFrame, list[str]]:
    """A data frame without its index, and the names of the columns that are unread."""
    if not _is_group(element):
        return _frame_of_records(element[()], uns), []
    columns = {}
    unread = []
    for name in _decoded(np.atleast_1d(element.attrs["column-order"])):
        try:
            columns[name] = _column(element[name])
        except (_UnknownEncoding, LookupError, TypeError, ValueError, OSError):
            unread.append(name)
    return pd.DataFrame(columns), unread


def _frame_of_records(records: Any, uns: Any) -> pd.DataFrame:
    """Read obs from the record array of a file from before anndata 0.7.

    Its first field is the index, and its categories are in uns.
    """
    columns = {}
    for name in records.dtype.names[1:]:
        values = _decoded(records[name])
        if f"{name}_categories" in uns and values.dtype.kind in "iu":
            values = _labelled(values, _column(uns[f"{name}_categories"]))
        columns[name] = values
    return pd.DataFrame(columns)


def _column(element: Any) -> Any:
    """Read one column of obs as an array, with categories as text."""
    if not _is_group(element):
        values = _decoded(np.atleast_1d(element[()]))
        if values.ndim > 1:
            raise _UnknownEncoding
        if "categories" in element.attrs:  # as anndata 0.7 wrote them
            categories = element.file[element.attrs["categories"]]
            return _labelled(values, _column(categories))
        return values
    encoding = str(element.attrs.get("encoding-type", ""))
    if encoding == "categorical":
        return _labelled(element["codes"][()], _column(element["categories"]))
    if encoding.startswith("nullable-") and set(element) == {"values", "mask"}:
        values = _column(element["values"])
        texts = values if values.dtype == object else values.astype(str).astype(object)
        return np.where(element["mask"][()], "", texts)
    return _with_anndata(element)


def _labelled(codes: Array, categories: Array) -> Array:
    """The category of each code, as text; empty for the code -1."""
    texts = [cell_text(category) for category in categories.tolist()]
    return np.array([*texts, ""], dtype=object)[codes]


def _decoded(values: Array) -> Array:
    """Bytes as text, and anything else as it is."""
    if values.dtype.kind not in "SO" or values.ndim > 1:
        return values
    codes, distinct = pd.factorize(values.astype(object))
    texts = [
        each.decode(errors="replace") if isinstance(each, bytes) else each
        for each in distinct
    ]
    return np.array(texts, dtype=object)[codes]


def _with_anndata(element: Any) -> Any:
    """Have anndata read an element whose encoding this module does not know."""
    if "encoding-type" not in element.attrs:
        raise _UnknownEncoding
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that pytorch is missing
        try:
            from anndata.io import read_elem
        except ImportError:  # before anndata 0.11
            from anndata.experimental import read_elem
        try:
            return read_elem(element)
        except Exception as error:  # each version of anndata raises its own kinds
            raise _UnknownEncoding from error
