"""Which columns hold the coordinates and the pattern's id."""

from __future__ import annotations

from collections.abc import Sequence

from cmmc_r.errors import InputError
from cmmc_r.reading.table import Table, plain_name

_PLANAR = [
    ("x", "y"),
    ("xm", "ym"),  # ImageJ
    ("centroidxum", "centroidyum"),  # QuPath
    ("centroidxpx", "centroidypx"),
    ("locationcenterx", "locationcentery"),  # CellProfiler
    ("xcentroid", "ycentroid"),  # Xenium
    ("centroidx", "centroidy"),
    ("xcoord", "ycoord"),
    ("xum", "yum"),
    ("positionx", "positiony"),
    ("easting", "northing"),
]
_GEOGRAPHIC = [
    *((lon, "lat") for lon in ("lon", "long", "lng")),
    ("longitude", "latitude"),
    ("decimallongitude", "decimallatitude"),
]

_KINDS = (
    "pattern subject patient sample specimen image slide plot site replicate".split()
)
ID_NAMES = ["id", "imagenumber", "slice", *_KINDS, *(f"{kind}id" for kind in _KINDS)]


def has_coordinates(cells: list[str], x: str | None, y: str | None) -> bool:
    """Whether a row is the header of a table of points."""
    names = set(map(plain_name, cells))
    if x or y:
        return len(names) > 1 and {plain_name(n) for n in (x, y) if n} <= names
    return any(names.issuperset(pair) for pair in _PLANAR + _GEOGRAPHIC)


def coordinate_columns(
    table: Table, x: str | None, y: str | None, planar: bool
) -> tuple[int, int]:
    """The columns that the user named, or the only pair that is recognised."""
    given = [table.find(x, "--x") if x else None, table.find(y, "--y") if y else None]
    if x and y:
        pairs = [(table.find(x, "--x"), table.find(y, "--y"))]
    else:
        for known in (_PLANAR, _GEOGRAPHIC):
            pairs = [
                (i, j)
                for first, second in known
                for i in table.matching([first])
                for j in table.matching([second])
                if given[0] in (None, i) and given[1] in (None, j)
            ]
            if pairs:
                break
    if len(pairs) != 1 or pairs[0][0] == pairs[0][1]:
        fault = (
            f"could hold its coordinates in {' or in '.join(map(table.listed, pairs))}"
            if pairs
            else f"has no known pair of coordinate columns among {table.listed()}"
        )
        raise InputError(f"{table.source} {fault}. Name two with x= and y= (--x, --y).")
    degrees = table.matching([name for pair in _GEOGRAPHIC for name in pair])
    if not planar and set(pairs[0]) & set(degrees):
        raise InputError(
            f"{table.source}: the columns {table.listed(pairs[0])} name longitude and "
            "latitude, and degrees are not distances. Project the points and windows "
            "first, or give planar=True (--planar) if they are planar already."
        )
    return pairs[0]


def id_column(
    table: Table, id: str | None, hints: Sequence[str], one_pattern: bool
) -> int | None:
    """The column that names each row's pattern, or None if the table is one pattern.

    `hints` are the windows table's columns. `one_pattern` is for a file in a folder.
    """
    if id is not None:
        if id.lower() == "none" and not table.matching(["none"]):
            return None
        return table.find(id, "--id")
    known = table.matching(ID_NAMES)
    # A column whose value changes in every row numbers the points.
    rows = len(table.rows)
    known = [i for i in known if rows < 2 or len(set(table.text(i))) < rows]
    if one_pattern:
        known = [i for i in known if len(set(table.text(i))) > 1]
        if known:
            raise InputError(
                f"{table.source} seems to hold several patterns, by "
                f"{table.listed(known)}. Give id= (--id) that column, or 'none' if "
                "each file is one pattern."
            )
        return None
    shared = table.matching([plain_name(hint) for hint in hints])
    candidates = [i for i in known if i in shared] or known or shared
    if len({tuple(table.text(i)) for i in candidates}) == 1:
        return candidates[0]
    if not candidates and (len(table.names) == 2 or table.matching(["xcentroid"])):
        return None
    raise InputError(
        f"{table.source}: which column says what pattern a point belongs to? Give id= "
        f"(--id) one of {table.listed(candidates or None)}, or 'none' if the whole "
        "table is one pattern."
    )
