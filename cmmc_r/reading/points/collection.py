"""The points, types and attributes of each id, collected from one table or several."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import warn_of_look_alikes
from cmmc_r.notices.base import Notice
from cmmc_r.patterns.pattern import NO_TYPE, PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.reading.cleaning import Points, Reason
from cmmc_r.reading.coordinates import Coordinates, coordinate_columns
from cmmc_r.reading.formats.table import CodedColumn, Table
from cmmc_r.reading.options import Options
from cmmc_r.reading.points import ids, marks
from cmmc_r.reading.points.doubtful_columns import numbered_points, second_pair
from cmmc_r.reading.points.filters import RowFilter
from cmmc_r.reading.points.overlays import separates_images
from cmmc_r.reading.points.rows_by_pattern import RowsByPattern
from cmmc_r.reading.windows.left_out import with_reasons
from cmmc_r.validation import Array, composed, listing

_IMAGEJ_SUMMARY = ["Mean", "SD", "Min", "Max"]


class CollectedPoints:
    """Collects the points, types and attributes of each id from tables.

    Call `add` for each table, and then `finish`.

    Attributes:
        label: what to call the tables together.
        parts: for each id, the values of the `id_names` columns behind it.
        varying: the columns that are no attributes, each with where it first varies.
        in_pixels: whether the coordinates are known to be in pixels.
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        self.label = ""
        self.points: dict[str, Points] = {}
        self.attributes: dict[str, dict[str, str]] = {}
        self.varying: dict[str, str] = {}
        self.id_names: list[str] = []
        self.parts: dict[str, tuple[str, ...]] = {}
        self.in_pixels = False
        self._origins: list[str] = []
        self._statements: tuple[str, ...] = ()
        self._filter = RowFilter(options.keep)
        self._failed: dict[str, Array] = {}
        self._reasons: dict[int, Reason] = {}
        self._is_constant: dict[str, bool] = {}
        self._failed_columns: dict[str, None] = {}
        self._pooled: dict[str, set[str]] = defaultdict(set)
        self._splits: dict[str, str] = {}
        self._split_by_values = False
        self._markers: list[str] = []
        self._cautions: dict[str, Notice] = {}

    def add(self, table: Table, hints: ids.Hints, in_folder: bool) -> None:
        """Add a table's patterns: one for each id, or else one named after its file."""
        options = self.options
        axes = coordinate_columns(table, options.x, options.y, options.planar)
        named = [table.find(name, "--mark") for name in options.marks]
        mark_columns = list(dict.fromkeys(named))
        filters = self._filter.columns(table)
        regions = marks.compartment_columns(table, options.compartment, mark_columns)
        used = {*axes.columns, *filters, *mark_columns, *regions}
        # One pass reads all but the measurements, which are mostly of no use here.
        factors = [i for i in range(len(table.names)) if not table.is_measurement(i)]
        table.load([*used, *factors])
        unused = any(name and i not in used for i, name in enumerate(table.names))
        keys = ids.id_columns(table, axes, options, hints, in_folder, unused)
        names = self._ids(table, keys)
        are_points = self._point_rows(table, names)
        kept, failed = self._filter.apply(table, are_points)
        groups = RowsByPattern(table, names, are_points, kept)
        types = marks.types_of(table, mark_columns) if mark_columns else None
        if marks.are_markers(table, mark_columns):
            self._markers = [table.names[column] for column in mark_columns]
        self.in_pixels = axes.layout.pixels
        xy = self._coordinates(groups, axes)
        self._check_columns(groups, keys, axes)
        self._add_points(groups, xy, types, regions)
        if filters:
            everything = RowsByPattern(table, names, are_points, are_points)
            self._add_left_out(everything, filters, failed, axes, types)
        for column, name in enumerate(table.names):
            if not name or column in axes.columns:
                continue
            change = self._add_column(groups, column)
            if change is None:
                continue
            if column == axes.z:
                self._cautions.setdefault(name, _projected(name, change))
            elif column in mark_columns + regions or column not in factors:
                continue
            elif separates_images(groups, column, axes.layout, xy, types):
                self._splits.setdefault(name, change)
                if not ids.is_named_like_an_image(name, axes.layout):
                    self._split_by_values = True
            elif marks.names_a_type(name) and not (mark_columns or column in filters):
                cells = table.coded(column)
                found = np.unique(cells.codes[groups.rows])
                self._pooled[name].update(cells.texts[code] for code in found)
        self._origins.append(_origin(table, keys, axes, mark_columns, options))

    def finish(self) -> None:
        """Give all patterns the same types, and warn of what the tables show."""
        self._statements = self._filter.finish()
        known = list(self._reasons.values())
        self.points.update(with_reasons(self.points, self._failed, known))
        for name in filter(self._is_constant.get, self._failed_columns):
            notices.DoubtfulFilter(
                f"The column {name!r} is constant in each pattern, so keep (--keep) "
                "leaves whole patterns with no points. To choose patterns, use where() "
                "(--select) instead."
            ).issue()
        for caution in self._cautions.values():
            caution.issue()
        self._warn_of_splits()
        for name, types in self._pooled.items():
            notices.PooledTypes(
                f"The column {name!r} looks like a type, and its types are pooled: "
                f"{listing(map(repr, sorted(types)), 20)}. To tell them apart, give "
                "mark= (--mark) with types= (--types), or keep= (--keep)."
            ).issue()
        for name in self.varying:
            self.attributes.pop(name, None)
        warn_of_look_alikes("ids", self.points)
        levels = sorted({level for p in self.points.values() for level in p.levels})
        warn_of_look_alikes("types", levels)
        marks.warn_of_measurement(" and ".join(self.options.marks), levels)
        for name, points in self.points.items():
            if points.codes is not None:
                places = np.searchsorted(levels, points.levels).astype(np.int32)
                self.points[name] = replace(
                    points, codes=places[points.codes], levels=tuple(levels)
                )
        if self._markers:
            codes = [p.codes for p in self.points.values() if p.codes is not None]
            counts = np.bincount(np.concatenate(codes), minlength=len(levels))
            marks.warn_of_double_positives(dict(zip(levels, counts)), self._markers)

    def attribute_frame(self) -> pd.DataFrame:
        """The attributes, with the ids as their index."""
        columns = {
            name: [values.get(i, "") for i in self.points]
            for name, values in self.attributes.items()
        }
        return pd.DataFrame(columns, index=list(self.points))

    def as_set(self, patterns: list[PointPattern], notes: list[Notice]) -> PatternSet:
        """The `patterns` that were made of the points, with all that describes them."""
        parts = list(dict.fromkeys(self._origins))
        if self.options.pixel_size is not None:
            scaled = "points and windows" if self.in_pixels else "windows"
            parts.append(f"{scaled} in pixels of {self.options.pixel_size:g}")
        origin = f"{self.label}: {'; '.join([*parts, *self._statements])}"
        attributes = self.attribute_frame()
        record = (notes, origin, self.varying, self._statements)
        return PatternSet(patterns, self.points, attributes, *record)

    def _warn_of_splits(self) -> None:
        if not self._splits:
            return
        first, *others = self._splits
        more = f" The same goes for {listing(map(repr, others))}." if others else ""
        if self._split_by_values:
            more += (
                " If they are types or states by which the table is sorted, the points "
                "are rightly in one pattern: mark= (--mark) tells them apart, and "
                "keep= (--keep) chooses one."
            )
        notices.OverlaidPatterns(
            f"The column {first!r} splits a pattern further: {self._splits[first]}. If "
            "its values are separate images, they are now laid on top of each other: "
            f"add it to id= (repeat --id).{more}"
        ).issue()

    def _ids(self, table: Table, keys: list[int]) -> CodedColumn:
        """Each row's id, from the columns `keys` or else from the file's name."""
        if not keys:
            stem = Path(table.source.removesuffix(".gz")).stem
            is_object = stem in ("the DataFrame", "the AnnData", "the GeoJSON")
            name = "1" if is_object else composed(stem)
            return CodedColumn(np.zeros(len(table.rows), np.int32), [name])
        self.id_names = [table.names[key] for key in keys]
        names, parts = ids.combined([table.coded(key) for key in keys])
        self.parts.update(zip(names.texts, parts))
        return names

    def _check_columns(
        self, groups: RowsByPattern, keys: list[int], axes: Coordinates
    ) -> None:
        """Note any doubt about the columns of the id and of the coordinates."""
        table, options = groups.table, self.options
        is_named = bool(options.ids)
        if len(keys) == 1:
            if doubt := numbered_points(table, keys[0], axes, is_named):
                self._cautions.setdefault("the id", doubt)
        if groups.spans and not (options.x or options.y or options.obsm):
            rows = [groups.rows[span] for _, span in groups.spans]
            if doubt := second_pair(table, axes, rows):
                self._cautions.setdefault("the coordinates", doubt)

    def _point_rows(self, table: Table, names: CodedColumn) -> Array:
        """All rows but ImageJ's summary and, if that is allowed, those with no id."""
        summary = _summary_rows(table)
        if summary.any():
            self._cautions["summary"] = notices.NotRead(
                f"The rows Mean, SD, Min and Max, as from row {table.rows[summary][0]} "
                f"of {table.source}, are a summary and are not read as points."
            )
        nameless = names.is_in([""]) & ~summary
        if nameless.any():
            fault = f"{table.source} has no id in rows {listing(table.rows[nameless])}."
            if self.options.cleaning.missing == "error":
                raise InputError(
                    f"{fault} Fill them in, or drop them with missing='drop' "
                    "(--missing drop)."
                )
            notices.DroppedPoints(
                f"{fault} These {nameless.sum()} points are dropped."
            ).issue()
        return ~(summary | nameless)

    def _add_points(
        self,
        groups: RowsByPattern,
        xy: Array,
        types: CodedColumn | None,
        regions: list[int],
    ) -> None:
        """Store each pattern's points. `xy` has the coordinates of `groups.rows`."""
        table = groups.table
        codes = compartments = None
        levels: tuple[str, ...] = ()
        if types is not None:
            present, codes = np.unique(types.codes[groups.rows], return_inverse=True)
            levels = tuple(types.texts[code] or NO_TYPE for code in present)
        for cells in map(table.coded, regions):  # empty cells make one more region
            warn_of_look_alikes("compartments", cells.texts)
            in_order_of_names = np.argsort(np.argsort(cells.texts))
            compartments = in_order_of_names[cells.codes[groups.rows]]
        for name, span in groups.spans:
            if name in self.points:
                raise InputError(
                    f"The id {name!r} is in both {self.points[name].source} and "
                    f"{table.source}. Rename or remove one."
                )
            self.points[name] = Points(
                table.source,
                xy[span],
                table.rows[groups.rows[span]],
                None if codes is None else codes[span],
                levels,
                None if compartments is None else compartments[span],
                self.in_pixels,
            )

    def _add_left_out(
        self,
        groups: RowsByPattern,
        filters: list[int],
        failed: Array,
        axes: Coordinates,
        types: CodedColumn | None,
    ) -> None:
        """Note where the `failed` rows lie, and what each condition seems to choose.

        `groups` has all the rows, whether they failed or not.
        """
        table = groups.table
        try:
            xy = self._coordinates(groups, axes)
        except InputError:  # the filter may be there to skip rows that are no points
            xy = np.full((len(groups.rows), 2), np.nan)
        fails = failed[groups.rows]
        is_left_out = fails.any(axis=1) & np.isfinite(xy).all(axis=1)
        for name, span in groups.spans:
            own = is_left_out[span]
            self.points[name] = replace(self.points[name], left_out=xy[span][own])
            self._failed[name] = fails[span][own]
        for number, column in enumerate(filters):
            name = table.names[column]
            reason = Reason.TYPE
            is_constant = False
            if not table.is_measurement(column):
                is_constant = groups.first_change(table.coded(column)) is None
                if separates_images(groups, column, axes.layout, xy, types):
                    reason = Reason.LIKELY_IMAGE
            if ids.names_image_or_plane(name):
                reason = Reason.IMAGE
            self._reasons[number] = max(reason, self._reasons.get(number, reason))
            self._is_constant[name] = is_constant and self._is_constant.get(name, True)
            if failed[:, number].any():
                self._failed_columns[name] = None

    def _coordinates(self, groups: RowsByPattern, axes: Coordinates) -> Array:
        """The x and y of `groups.rows`, times the pixel size if they are in pixels."""
        edges = groups.table.numbers(axes.columns, groups.rows)
        xy = edges.reshape(len(edges), 2, len(axes.x)).mean(axis=2)
        if axes.layout.pixels:
            xy *= self.options.pixel_size or 1
        return xy

    def _add_column(self, groups: RowsByPattern, column: int) -> str | None:
        """Keep a column that is constant in each pattern, or say where it varies."""
        table = groups.table
        name = table.names[column]
        measured = table.is_measurement(column)
        change = groups.first_change(table.head(column)) if measured else None
        change = change or groups.first_change(table.coded(column))
        if change is None:
            values = groups.values(table.coded(column))
            self.attributes.setdefault(name, {}).update(values)
        else:
            self.varying.setdefault(name, change)
        return change


def _origin(
    table: Table, keys: list[int], axes: Coordinates, types: list[int], options: Options
) -> str:
    """Say which columns gave the id, the coordinates and the type."""

    def named(columns: Sequence[int], joint: str) -> str:
        return joint.join(repr(table.names[i]) for i in columns)

    x, y = (named(columns, " to ") for columns in (axes.x, axes.y))
    key = named(keys, " and ") or "the file's name"
    origin = f"id = {key}, x = {x}, y = {y}"
    if len(axes.x) > 1:
        origin += " (box centres)"
    if types:
        origin += f", type = {named(types, ' and ')}"
    if options.compartment is not None:
        origin += f", compartment = {options.compartment!r}"
    return origin


def _projected(name: str, change: str) -> Notice:
    return notices.OverlaidPatterns(
        f"The column {name!r} is ignored, though it varies: {change}. All points "
        "are projected onto one plane. For one plane only, use keep= (--keep)."
    )


def _summary_rows(table: Table) -> Array:
    """A mask of the four rows that ImageJ's Summarize adds to a table."""
    found = np.zeros(len(table.rows), bool)
    if not table.matching(["x", "xm"]):
        return found
    for column in table.matching(["label", ""]):
        cells = table.coded(column)
        if set(_IMAGEJ_SUMMARY) <= set(cells.texts):
            found |= cells.is_in(_IMAGEJ_SUMMARY)
    return found
