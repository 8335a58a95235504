"""Conversion between spatstat's objects and this package's."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r import notices
from cmmc_r.bridge.calls import call, is_live
from cmmc_r.bridge.files import load_chosen, load_r, r_label, write_in_r
from cmmc_r.bridge.geometry import (
    patterns_from_plain,
    plain_points,
    plain_window,
    window_from_plain,
)
from cmmc_r.errors import InputError
from cmmc_r.notices.base import collect_notices
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet, as_pattern_set
from cmmc_r.patterns.window import Window
from cmmc_r.reading.cleaning import Cleaning, Points
from cmmc_r.reading.points.ids import SEPARATOR
from cmmc_r.reading.points.marks import warn_of_measurement
from cmmc_r.reading.windows.margins import empty_corners
from cmmc_r.validation import Array, cell_text, composed, listing

DATASET = "spatstat:"


@dataclass(frozen=True, eq=False)
class RPoints:
    """An R object that was given as points, loaded so that its kind is known.

    Attributes:
        label: its name in messages.
        live: the rpy2 object.
        kind: "table", "tables" for a list of them, or "other".
    """

    label: str
    live: Any
    kind: str

    @classmethod
    def load(cls, source: Any, tables_only: bool = False) -> RPoints:
        """Load an rpy2 object, an R file or "spatstat:NAME".

        In an .RData file patterns go before data frames, unless `tables_only`.
        """
        if isinstance(source, str) and source.startswith(DATASET):
            label = source.removeprefix(DATASET)
            live = call("cmmc_dataset", label, live=True)
        else:
            live = load_chosen(source, "cmmc_choose_points", tables_only)
            label = r_label(source, "the R object")
        (kind,) = call("cmmc_table_kind", live, about=f"reading {label}")
        if is_live(source) and kind != "other":
            label = "the DataFrame"
        return cls(label, live, kind)

    @property
    def holds_patterns(self) -> bool:
        """Whether it is no table, and so must hold spatstat's patterns."""
        return self.kind == "other"


def from_r(
    source: Any, column: str | None = None, mark: str | None = None
) -> PatternSet:
    """Patterns from a `ppp`, a `solist` or a `hyperframe`, with their types.

    In a list of lists of patterns, the outer names become the attribute "group".

    `source` is an rpy2 object, an .rds or .RData file ("data.RData:name" picks an
    object), or "spatstat:NAME". `column` picks among a hyperframe's columns of
    patterns, and `mark` among the columns of a data frame of marks. An R file can run
    code: open only those that you trust.
    """
    loaded = RPoints.load(source)
    if not loaded.holds_patterns:
        raise InputError(
            f"{loaded.label} is a table, and has no windows of its own. Read it with "
            "read_patterns, and give window= or windows=."
        )
    return patterns_from_r(loaded, column, mark, Cleaning())


def load_dataset(
    name: str, column: str | None = None, mark: str | None = None
) -> PatternSet:
    """One of spatstat's own data sets, such as "pyramidal"."""
    return from_r(DATASET + name, column, mark)


def patterns_from_r(
    source: RPoints,
    column: str | None,
    mark: str | None,
    cleaning: Cleaning,
    compartment: str | None = None,
    id_columns: Sequence[str] = (),
) -> PatternSet:
    """Convert R's patterns, and treat their faulty points as `cleaning` says.

    `column` and `mark` are as in `from_r`. `compartment` is another column of marks,
    and `id_columns` are columns of a hyperframe that replace its row names.
    """
    label = source.label
    about = f"reading {label}"
    with collect_notices() as notes:
        plain = call("cmmc_plain_patterns", source.live, column, mark, about=about)
        windows = [window_from_plain(window) for window in plain["windows"]]
        unchecked = patterns_from_plain(plain["points"], windows)
        r_names = plain["ids"] or [""] * len(unchecked)
        ids = [composed(name) or str(i) for i, name in enumerate(r_names, start=1)]
        columns = plain["columns"] or {}
        texts = {
            name: list(map(composed, own["text"])) for name, own in columns.items()
        }
        ids = _ids(label, ids, texts, id_columns)
        for name, count in zip(ids, plain["rejects"]):
            if count:
                notices.DroppedPoints(
                    f"R had dropped {count:.0f} points outside the window of {name!r}."
                ).issue()
        if plain["mark_columns"]:
            notices.PooledTypes(
                f"The marks in {label} are ignored, and all points are pooled. To take "
                "types from them, give mark= (--mark) one of "
                f"{listing(plain['mark_columns'])}."
            ).issue()
        elif plain["marked"][0] and "codes" not in plain["points"]:
            notices.PooledTypes(
                f"The marks in {label} are ignored, since they are not types."
            ).issue()
        points = [
            Points(label, p.xy, np.arange(1, len(p) + 1), *_types(p)) for p in unchecked
        ]
        if compartment is not None:
            how = (source.live, column, compartment)
            regions = call("cmmc_plain_patterns", *how, about=about)["points"]
            points = [
                replace(each, compartments=_types(own)[0])
                for each, own in zip(points, patterns_from_plain(regions, windows))
            ]
        if mark is not None:
            warn_of_measurement(mark, unchecked[0].levels)
        patterns = cleaning.patterns(list(zip(ids, points, windows)))
        _warn_of_square_windows(dict(zip(ids, patterns)))
    numeric = [name for name in columns if columns[name]["numeric"][0]]
    attributes = texts | {n: pd.to_numeric(texts[n], errors="coerce") for n in numeric}
    return PatternSet(patterns, ids, attributes, notes, label)


def _ids(
    label: str, names: list[str], columns: dict[str, list[str]], wanted: Sequence[str]
) -> list[str]:
    """The values of the `wanted` columns if they can be ids, and else R's `names`."""
    if not wanted:
        own = columns.get("id", names)
        if own != names and len(set(own)) == len(own):
            notices.DoubtfulColumns(
                f"The patterns of {label} go by its row names, and its column 'id' "
                "holds other ones. To use those, give id='id' (--id id)."
            ).issue()
        return names
    if set(wanted) <= set(columns):
        ids = [SEPARATOR.join(row) for row in zip(*(columns[each] for each in wanted))]
        if len(set(ids)) == len(ids):
            return ids
    notices.DoubtfulColumns(
        f"id= (--id) is not used, since {listing(map(repr, wanted))} is no column with "
        f"a value of its own for each pattern of {label}. They keep their names from R."
    ).issue()
    return names


def _warn_of_square_windows(patterns: dict[str, PointPattern]) -> None:
    if where := empty_corners({name: (p.xy, p.window) for name, p in patterns.items()}):
        notices.EmptyMargin(
            f"The points leave all four corners of their window empty in {where}. If "
            "points could not occur there, that alone can cause a rejection. For a "
            "round plot or core, set Window(X) <- disc(radius, centre) in R."
        ).issue()


def _types(pattern: PointPattern) -> tuple[Array | None, tuple[str, ...]]:
    """Its codes and levels, with levels that differ only in Unicode's form joined."""
    if pattern.codes is None:
        return None, pattern.levels
    places, levels = pd.factorize(np.array([*map(composed, pattern.levels)], object))
    return places.astype(pattern.codes.dtype)[pattern.codes], tuple(levels)


def windows_from_r(source: Any) -> Window | dict[str, Window]:
    """Convert an `owin`, or a list of them to a dict by name or else by number."""
    live = load_r(source, ["owin", "solist"])
    about = f"reading {r_label(source, 'windows')}"
    plain = call("cmmc_plain_windows", live, about=about)
    windows = [window_from_plain(window) for window in plain["windows"]]
    if plain["ids"] is None and len(windows) == 1:
        return windows[0]
    ids = plain["ids"] or [str(i + 1) for i in range(len(windows))]
    if len(set(ids)) < len(ids):
        raise InputError("Each window in the R list needs a name of its own.")
    return dict(zip(ids, windows))


def to_r(value: Any, path: str | os.PathLike[str] | None = None) -> Any:
    """Convert to spatstat, as an rpy2 object; with `path`, also save it as .rds.

    A Window becomes an `owin`, a PointPattern a `ppp`, and a PatternSet a `solist`, or
    a `hyperframe` with the column `pattern` if it has attributes. spatstat rewrites
    column names that R could not parse: "a b" becomes "a.b".
    """
    if isinstance(value, Window):
        live = call("cmmc_owin", plain_window(value), live=True)
    elif isinstance(value, PointPattern):
        live = call("cmmc_ppp", *_ppp_arguments(value).values(), live=True)
    else:
        patterns = as_pattern_set(value)
        columns = [
            values.to_numpy(dtype=float, na_value=np.nan)
            if values.dtype.kind in "fiu"
            else [cell_text(item) for item in values]
            for _, values in patterns.attributes.items()
        ]
        names = [str(name) for name in patterns.attributes.columns]
        parts = [_ppp_arguments(pattern) for pattern in patterns]
        ids = list(patterns.ids)
        live = call("cmmc_collection", parts, ids, names, columns, live=True)
    if path is not None:
        write_in_r("cmmc_save", Path(path).expanduser(), live)
    return live


def _ppp_arguments(pattern: PointPattern) -> dict[str, Any]:
    return {"points": plain_points([pattern]), "window": plain_window(pattern.window)}
