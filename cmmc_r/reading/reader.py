"""Patterns from a long table, a folder of tables, or R."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cmmc_r import notices
from cmmc_r.aliases import DecimalMark, Duplicates, ErrorOrDrop, RSource
from cmmc_r.bridge.calls import call
from cmmc_r.bridge.files import is_r_source
from cmmc_r.errors import InputError
from cmmc_r.notices.base import collect_notices
from cmmc_r.patterns.compartments import has_compartments
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import WindowLike
from cmmc_r.reading.attribute_table import AttributeTable
from cmmc_r.reading.attributes import join_attributes, join_to_all
from cmmc_r.reading.coordinates import has_coordinates
from cmmc_r.reading.formats.encodings import as_folder, is_path
from cmmc_r.reading.formats.r_tables import LIST_COLUMN
from cmmc_r.reading.formats.sources import OTHER_SUFFIXES, TABLE_SUFFIXES, read_table
from cmmc_r.reading.formats.table import Table
from cmmc_r.reading.formats.unread_as_points import refuse_zarr
from cmmc_r.reading.options import Options
from cmmc_r.reading.points.collection import CollectedPoints
from cmmc_r.reading.points.ids import Hints
from cmmc_r.reading.r_objects import DATASET, RPoints, patterns_from_r
from cmmc_r.reading.windows import placement
from cmmc_r.reading.windows.assignment import assigned_windows
from cmmc_r.reading.windows.empty_plots import add_empty_plots
from cmmc_r.reading.windows.sources import WindowList, read_windows
from cmmc_r.validation import counted, listing

log = logging.getLogger("cmmc_r")


def read_patterns(
    source: Any,
    *,
    window: WindowLike | RSource | None = None,
    windows: Any = None,
    id: str | Sequence[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    mark: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | Mapping[str, Any] | None = None,
    pixel_size: float | None = None,
    feature: str | Sequence[str] | None = None,
    missing: ErrorOrDrop = "error",
    outside: ErrorOrDrop = "error",
    duplicates: Duplicates = "warn",
    planar: bool = False,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    column: str | None = None,
    flip_y: bool = False,
    obsm: str | None = None,
    attributes: Any = None,
    compartment: str | None = None,
) -> PatternSet:
    """Read point patterns. They keep the order of first appearance, as do their points.

    Args:
        source: a CSV, TSV, xlsx or Parquet file or a DataFrame with a row for each
            point; an R data frame or a named list of them, live or in an R file; an
            AnnData or its .h5ad; points in a GeoDataFrame, GeoJSON, a shapefile or a
            GeoPackage; a folder with a file for each pattern; or anything that
            `from_r` takes.
        window: one for all patterns: a Window, (xmin, xmax, ymin, ymax),
            "circle:X,Y,RADIUS", shapely, GeoJSON, a mask, a table of corners, a
            shapefile, a GeoPackage or an R `owin`. Or an estimate from each pattern's
            own points: "bbox", "convex-hull" or "ripley-rasson".
        windows: one for each id: a table with xmin, xmax, ymin, ymax (or x0, x1, y0,
            y1; width and height; x, y and radius or diameter; or wkt), features or
            corners with an id, a folder with a file for each id, an R list, or a dict.
            Other columns become attributes, as do columns of `source` that are
            constant in each pattern.
        id, x, y: the columns, if they are not recognised. `id="none"` takes the whole
            table as one pattern. Several id columns are combined. The result's `origin`
            says which were used.
        mark: the column of the points' types, in a table or in R's marks. Or several
            columns of markers, each of which says whether a point is of one type.
        keep: only the rows that meet all these conditions, as in ["status!=dead",
            "dbh>=10"], or that have these values, as in {"Parent": "Tumor"}. Several
            values of one column after = are alternatives.
        pixel_size: multiplies the windows, which are then taken to be in pixels, and
            the points too if their columns are known to be in pixels.
        feature: the names or classes of the features that make the windows, or the
            pixel values of a mask.
        missing, outside: "error" or "drop", for points without a coordinate or an id,
            and for points outside their window.
        duplicates: "warn", "keep" or "drop".
        planar: accept coordinates that are named or declared as degrees.
        decimal: "." or ",", where the numbers leave it open.
        sheet, column: the sheet of a workbook or the layer of a GeoPackage, and the
            column of a hyperframe.
        flip_y: turn the points upside down, about the line that brings them into their
            given windows.
        obsm: the key of an AnnData's coordinates, if it is not "spatial".
        attributes: a file or a data frame with a row for each patient, say, or for each
            image. It is joined on the column that it shares with the points, and its
            other columns become attributes. "clinic.xlsx:NAME" picks a sheet.
        compartment: the column of each point's region, such as tumour or stroma, in a
            table or in R's marks. Random labelling then permutes only within each.
    """
    options = Options(
        window=window,
        windows=windows,
        id=id,
        x=x,
        y=y,
        mark=mark,
        keep=keep,
        pixel_size=pixel_size,
        feature=feature,
        missing=missing,
        outside=outside,
        duplicates=duplicates,
        planar=planar,
        decimal=decimal,
        sheet=sheet,
        column=column,
        flip_y=flip_y,
        obsm=obsm,
        attributes=attributes,
        compartment=compartment,
    )
    return read_source(source, options)


def read_without_windows(source: Any, **options: Any) -> PatternSet:
    """`read_patterns` for work in which windows play no part, so none need be given."""
    return read_source(source, Options(**options), needs_window=False)


def read_source(source: Any, options: Options, needs_window: bool = True) -> PatternSet:
    """`read_patterns`, with its options in one object."""
    source = load_if_from_r(source)
    if not holds_r_patterns(source):
        return read_together([source], options, needs_window)[0]
    patterns = _r_patterns(source, options)
    if options.attributes is None:
        return patterns
    return join_attributes(patterns, options.attributes, options.decimal)


def is_from_r(source: Any) -> bool:
    """Whether `source` is an R object, an R file or one of spatstat's data sets."""
    is_dataset = isinstance(source, str) and source.startswith(DATASET)
    return is_r_source(source) or is_dataset


def load_if_from_r(source: Any) -> Any:
    """Load a source from R as `RPoints`, and return any other source unchanged."""
    return RPoints.load(source) if is_from_r(source) else source


def holds_r_patterns(source: Any) -> bool:
    """Whether a `load_if_from_r` source is an R object other than a table."""
    return isinstance(source, RPoints) and source.holds_patterns


def _r_patterns(source: RPoints, options: Options) -> PatternSet:
    """Convert R's patterns, and refuse the options that only apply to tables."""
    if len(options.marks) > 1:
        raise InputError(
            "R patterns take their types from one column of marks. Give mark= (--mark) "
            "once, or save as.data.frame() of the patterns and read that as a table."
        )
    mark = next(iter(options.marks), None)
    call("cmmc_require_patterns", source.live, about=f"reading {source.label}")
    if options.window is not None or options.windows is not None:
        raise InputError(
            "R patterns have their own windows. Leave out the window. Give a table of "
            "patients or groups as attributes= (--attributes)."
        )
    if options.keep or options.pixel_size is not None:
        raise InputError(
            "keep and pixel_size are for tables. Of R patterns, choose a type with "
            "types= (--types), or use subset() and rescale() in R."
        )
    if options.flip_y:
        raise InputError("flip_y is for tables. Use affine() on R patterns, in R.")
    return patterns_from_r(
        source, options.column, mark, options.cleaning, options.compartment, options.ids
    )


def read_together(
    sources: Sequence[Any], options: Options, needs_window: bool = True
) -> list[PatternSet]:
    """Read tables that share their windows, such as cases and controls."""
    with collect_notices() as notes:
        listed = read_windows(options.windows, options)
        plain_table, hints = None, Hints()
        if isinstance(listed, Table):
            if options.window is None and needs_window:
                raise InputError(
                    f"The observation window is needed, and {listed.source} describes "
                    "none. Give it xmin, xmax, ymin and ymax, or x, y and radius; or "
                    f"give one window for all (--window). It has: {listed.listed()}."
                )
            plain_table, listed = AttributeTable.of(listed), None
            hints = Hints(last_resort=list(plain_table.cells))
        elif isinstance(listed, WindowList):
            hints = Hints(of_windows=list(listed.columns))
        tables = [_collected(load_if_from_r(each), options, hints) for each in sources]
        if plain_table is not None and (options.window is not None or not needs_window):
            add_empty_plots(tables, plain_table)
        assigned = assigned_windows(tables, listed, options, needs_window)
        read = [
            placement.patterns_in(windows, found.points, options)
            for found, windows in zip(tables, assigned)
        ]
        is_divided = any(has_compartments(patterns) for patterns in read)
        if options.compartment is not None and not is_divided:
            notices.IdleCompartments(
                f"The column {options.compartment!r} has only one value in each "
                "pattern, so the types are still permuted over the whole of it."
            ).issue()
    sets = [found.as_set(patterns, notes) for found, patterns in zip(tables, read)]
    for each in sets:
        log.info("Read %s from %s", counted(len(each), "pattern"), each.origin)
    for table in (plain_table, options.attributes):
        if table is not None:
            sets = join_to_all(sets, table, options.decimal)
    return sets


def _collected(source: Any, options: Options, hints: Hints) -> CollectedPoints:
    """The points of a table or a folder."""

    def is_header(cells: list[str]) -> bool:
        return has_coordinates(cells, options.x, options.y)

    if options.obsm is not None and (options.x or options.y):
        raise InputError("Give obsm= (--obsm), or x= and y= (--x, --y), but not both.")
    if isinstance(source, RPoints) and source.kind == "tables" and not options.ids:
        options = replace(options, id=LIST_COLUMN)
    found = CollectedPoints(options)
    files = _table_files(source, [options.window, options.windows, options.attributes])
    for file in files or [source]:
        table = read_table(
            file, is_header, options.decimal, options.sheet, options.obsm
        )
        if len(table.rows) == 0 and not files:
            raise InputError(f"{table.source} has a header but no points.")
        found.add(table, hints, in_folder=bool(files))
    if not found.points:
        raise InputError(f"{table.source} has a header but no points.")
    found.label = f"{len(files)} files" if files else table.source
    found.finish()
    return found


def _table_files(source: Any, other_inputs: list[Any]) -> list[Path]:
    """The tables in a folder, without the `other_inputs`; none if it is no folder."""
    folder = as_folder(source)
    if folder is None:
        return []
    refuse_zarr(folder)
    taken = [Path(each).resolve() for each in other_inputs if is_path(each)]
    visible = [p for p in folder.iterdir() if not p.name.startswith((".", "~$"))]
    entries = sorted(path for path in visible if path.resolve() not in taken)
    files = [p for p in entries if p.suffix.lower() in TABLE_SUFFIXES and p.is_file()]
    files = files or [p for p in entries if p.suffix.lower() in OTHER_SUFFIXES]
    files = files or [p for p in entries if p.suffix.lower() == ".rds"]
    if not files:
        raise InputError(f"The folder {source} has no CSV, TSV, xlsx or other tables.")
    if others := [path.name for path in entries if path not in files]:
        notices.NotRead(
            "These entries of the folder are not tables, and are not read: "
            f"{listing(others)}."
        ).issue()
    return files
