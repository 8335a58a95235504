"""An AnnData's cells as a table, with x and y from an entry of obsm."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.errors import InputError
from cmmc_r.names import plain_name
from cmmc_r.reading.coordinates import coordinate_columns
from cmmc_r.reading.formats.data_frames import with_coordinates
from cmmc_r.reading.formats.headers import IsHeader
from cmmc_r.reading.formats.table import HEAD_ROWS, Table
from cmmc_r.validation import Array, listing

_SPATIAL_KEYS = ("spatial", "X_spatial")
_EMBEDDING = re.compile(r"umap|tsne|pca|diffmap|drawgraph|phate|harmony|scvi|mde")

# A column of obs is a copy of a coordinate if they correlate better than this.
LEAST_CORRELATION = 0.9999


def read_anndata(data: Any, is_header: IsHeader, obsm: str | None) -> Table:
    """The columns of obs, with the coordinates under the key `obsm` or a usual one."""
    source = "the AnnData"
    widths = {key: n_columns(values) for key, values in data.obsm.items()}
    key = coordinates_key(data.obs, widths, obsm, is_header, source)
    values = None if key is None else data.obsm[key]
    return anndata_table(data.obs, key, values, source)


def coordinates_key(
    obs: pd.DataFrame,
    widths: Mapping[str, int | None],
    requested: str | None,
    is_header: IsHeader,
    source: str,
) -> str | None:
    """The key of the coordinates in obsm; None if they are to be found in obs.

    `widths` has the number of columns under each key. No other key than a usual one is
    taken unasked, since an embedding looks just like coordinates.
    """
    if requested in widths:
        return requested
    if requested is not None:
        raise InputError(
            f"{source} has no obsm[{requested!r}]. Its keys are: "
            f"{listing(map(repr, widths), 30) or 'none'}."
        )
    for key in _SPATIAL_KEYS:
        if key in widths:
            return key
    names = [str(name) for name in obs.columns]
    candidates = [key for key, width in widths.items() if width in (2, 3)]
    if not candidates or is_header(names) or _known_axes(names):
        return None
    embeddings = [key for key in candidates if _EMBEDDING.search(plain_name(key))]
    likely = [key for key in candidates if key not in embeddings]
    sentences = [f"{source} has no obsm['spatial']."]
    if likely:
        sentences.append(
            "These keys of obsm could hold the coordinates: "
            f"{listing(map(repr, likely), 30)}. Choose one with obsm= (--obsm)."
        )
    if embeddings:
        sentences.append(
            "These are named like embeddings, which are not places in the tissue: "
            f"{listing(map(repr, embeddings))}."
        )
    if names:
        sentences.append(
            "If the coordinates are columns of obs, give x= and y= (--x, --y) two of: "
            f"{listing(map(repr, names), 30)}."
        )
    raise InputError(" ".join(sentences))


def anndata_table(
    obs: pd.DataFrame, key: str | None, values: Any, source: str
) -> Table:
    """A table of `obs` and the coordinates `values`, which are obsm[key]."""
    obs = obs.reset_index(drop=True)
    if key is None:
        return Table.from_frame(obs, source)
    fault = f"{source}: obsm[{key!r}] needs a column of numbers for x and for y"
    if n_columns(values) is None:
        raise InputError(f"{fault}.")
    is_sparse = hasattr(values, "toarray")
    frame = pd.DataFrame(values.toarray() if is_sparse else values)
    order = _named_axes([str(name) for name in frame.columns])
    if order is None and frame.shape[1] not in (2, 3):
        raise InputError(f"{fault}, and has {frame.shape[1]} columns.")
    if obs.shape[1] and len(obs) != len(frame):
        raise InputError(f"{fault}, with a row for each of {len(obs)} cells.")
    try:
        order = order or _axes_by_obs(frame.to_numpy(dtype=float), obs)
        if frame.shape[1] == 3:
            order += [i for i in range(3) if i not in order]
        xy = frame.iloc[:, order].to_numpy(dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{fault}.") from None
    table = with_coordinates(obs.reindex(range(len(xy))), xy, key, source)
    if order[:2] != [0, 1]:
        for column, place in zip(table.coordinates, order):
            table.names[column] += f" (column {place + 1})"
    return table


def n_columns(values: Any) -> int | None:
    """The number of columns of an array or a data frame; None if it is no table."""
    if fields := getattr(getattr(values, "dtype", None), "names", None):
        return len(fields)
    shape: Sequence[int] = getattr(values, "shape", ())
    return shape[1] if len(shape) == 2 else None


def _axes_by_obs(values: Array, obs: pd.DataFrame) -> list[int]:
    """The places of x and y in `values`, by the names of equal columns of obs.

    They are the first two, unless the names speak for one other order only.
    """
    copies = [_equal_columns(column, obs) for column in values.T]
    orders = {
        (i, j)
        for i, j in itertools.permutations(range(len(copies)), 2)
        for x, y in itertools.product(copies[i], copies[j])
        if _named_axes([x, y]) == [0, 1]
    }
    return list(orders.pop()) if len(orders) == 1 else [0, 1]


def _equal_columns(values: Array, obs: pd.DataFrame) -> list[str]:
    """The columns of obs that hold these values, if rounded or in another unit."""

    def is_equal(column: Any, rows: int | None) -> bool:
        cells = column.iloc[:rows].to_numpy(dtype=float, na_value=np.nan)
        pairs = np.array([cells, values[:rows]], dtype=float)
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        if pairs.shape[1] < 3 or not np.ptp(pairs, axis=1).all():
            return bool(np.allclose(*pairs, rtol=1e-6, atol=0))
        return bool(np.corrcoef(pairs)[0, 1] > LEAST_CORRELATION)

    return [
        str(name)
        for name, column in obs.items()
        if column.dtype.kind in "fiu"
        and is_equal(column, HEAD_ROWS)
        and is_equal(column, None)
    ]


def _named_axes(names: Sequence[str]) -> list[int] | None:
    """The places of x and y among these names, if the names tell."""
    plain = [plain_name(name) for name in names]
    pairs = [
        [i, j]
        for i, j in itertools.permutations(range(len(plain)), 2)
        if _are_x_and_y(plain[i], plain[j])
    ]
    return pairs[0] if len(pairs) == 1 else _known_axes(names)


def _are_x_and_y(first: str, second: str) -> bool:
    """Whether two names differ only in an x for a y, or in a column for a row."""
    if first.startswith("pxl"):  # scanpy has given Visium's two names both ways round
        return False
    return any(
        first[: found.start()] + y + first[found.end() :] == second
        for x, y in (("x", "y"), ("col(umn)?", "row"))
        for found in re.finditer(x, first)
    )


def _known_axes(names: Sequence[str]) -> list[int] | None:
    """The places of x and y among these names, if they are those of a known tool."""
    header = Table.from_frame(pd.DataFrame(columns=list(names)))
    try:
        found = coordinate_columns(header, None, None, planar=True)
    except InputError:
        return None
    return [found.x[0], found.y[0]]
