"""Which columns hold the coordinates, and what the tool that wrote them implies."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, replace

from cmmc_r.errors import InputError
from cmmc_r.names import plain_name
from cmmc_r.reading.formats.table import Table


@dataclass(frozen=True)
class Layout:
    """How a tool names its columns, in plain names.

    Attributes:
        x, y: a coordinate's column, or the two edges of a box around the point.
        z: the third coordinate, if its name does not follow from that of x.
        ids: the columns that name an image, the best first.
        one_pattern: whether a file with no id column is one pattern.
        tiles: columns that look like images, but only tile one.
        pixels: whether the coordinates are in pixels.
    """

    x: str
    y: str
    z: str = ""
    ids: tuple[str, ...] = ()
    one_pattern: bool = False
    tiles: tuple[str, ...] = ()
    pixels: bool = False


_UNITS = ("", "um", "nm", "mm", "cm", "m", "px", "pixel", "pixels", "micron", "microns")
_INFORM_IDS = ("annotationid", "samplename")
_HALO_IDS = ("imagelocation", "imagefilename")
_MERSCOPE = Layout("centerx", "centery", one_pattern=True, tiles=("fov",))

# Any one of these is used. Where a table has two, the user is asked.
_USUAL = [
    Layout("x", "y"),
    Layout("xm", "ym"),  # ImageJ
    Layout("centroidxum", "centroidyum"),  # QuPath
    Layout("centroidxpx", "centroidypx", pixels=True),
    Layout("locationcenterx", "locationcentery", pixels=True),  # CellProfiler
    Layout("xcentroid", "ycentroid", one_pattern=True),  # Xenium
    Layout("centroidx", "centroidy"),
    Layout("xcoord", "ycoord"),
    Layout("xum", "yum"),
    Layout("positionx", "positiony"),
    Layout("easting", "northing"),
]

# Failing those, the first of these is used.
_OTHERS = [
    *(
        Layout(f"cellxposition{unit}", f"cellyposition{unit}", ids=_INFORM_IDS)
        for unit in _UNITS
    ),
    Layout("centerxlocalpx", "centerylocalpx", ids=("fov",), pixels=True),  # CosMx
    Layout("xlocalpx", "ylocalpx", "z", ids=("fov",), pixels=True),
    replace(_MERSCOPE, x="centerxglobalpx", y="centeryglobalpx", pixels=True),
    _MERSCOPE,
    replace(_MERSCOPE, x="globalx", y="globaly"),
    # Xenium's transcripts
    Layout("xlocation", "ylocation", one_pattern=True, tiles=("fovname",)),
    # steinbock, scikit-image and napari give the row before the column.
    Layout("centroid2", "centroid1", "centroid0", one_pattern=True, pixels=True),
    Layout("centroid1", "centroid0", one_pattern=True, pixels=True),
    Layout("axis2", "axis1", "axis0", one_pattern=True, pixels=True),
    Layout("axis1", "axis0", one_pattern=True, pixels=True),
    Layout("xnm", "ynm", one_pattern=True),  # ThunderSTORM
    Layout("gx", "gy", ids=("plotname",), one_pattern=True),  # ForestGEO
    Layout("px", "py", ids=("plotname",), one_pattern=True),
    *(
        Layout(f"{stem}x{unit}", f"{stem}y{unit}", pixels=unit.startswith("p"))
        for stem in ("", "centroid", "center", "centre", "position")
        for unit in _UNITS
    ),
    Layout("xmin xmax", "ymin ymax", ids=_HALO_IDS, pixels=True),
]

_GEOGRAPHIC = [
    *((lon, "lat") for lon in ("lon", "long", "lng")),
    ("longitude", "latitude"),
    ("decimallongitude", "decimallatitude"),
]

_OTHER_AXIS = {"x": "y", "east": "north", "utme": "utmn"}

_DEGREES = re.compile(
    r"longitude|latitude|°|"
    r"(^|[^a-z])(dd|dec|gps)?(lon|long|lng|lat|deg|degrees?)(dd)?([^a-z]|$)"
)


@dataclass(frozen=True)
class Coordinates:
    """The columns of each axis, and the layout of the tool that wrote them.

    An axis has two columns where they are the edges of a box. Their mean is used.
    """

    x: tuple[int, ...]
    y: tuple[int, ...]
    z: int | None
    layout: Layout

    @property
    def columns(self) -> tuple[int, ...]:
        """Those of x, and then those of y."""
        return self.x + self.y


def has_coordinates(cells: list[str], x: str | None, y: str | None) -> bool:
    """Whether a row is the header of a table of points."""
    names = set(map(plain_name, cells))
    if x or y:
        return len(names) > 1 and {plain_name(n) for n in (x, y) if n} <= names
    layouts = [f"{layout.x} {layout.y}".split() for layout in (*_USUAL, *_OTHERS)]
    return any(names.issuperset(pair) for pair in (*layouts, *_GEOGRAPHIC))


def coordinate_columns(
    table: Table, x: str | None, y: str | None, planar: bool
) -> Coordinates:
    """The columns that the user named, or those that are recognised."""
    if x and y:
        found = _named(table, table.find(x, "--x"), table.find(y, "--y"))
    elif table.coordinates and not (x or y):
        first, second, *third = table.coordinates
        z = third[0] if third else None
        found = Coordinates((first,), (second,), z, Layout("", "", one_pattern=True))
    else:
        found = _recognised(table, x, y, planar)
    names = [table.names[i] for i in found.columns]
    if found.columns == table.coordinates[:2]:
        require_planar(table.source, table.degrees, planar)
    if not planar and any(_DEGREES.search(name.casefold()) for name in names):
        raise _degrees_error(
            f"{table.source}: the columns {table.listed(found.columns)} name longitude "
            "and latitude"
        )
    return found


def paired_columns(table: Table) -> list[tuple[int, int]]:
    """The pairs of columns whose names differ as x from y, or as east from north."""
    places = {plain_name(name): i for i, name in enumerate(table.names)}
    partners = (
        (i, name[: axis.start()] + _OTHER_AXIS[axis[0]] + name[axis.end() :])
        for name, i in places.items()
        for word in _OTHER_AXIS
        for axis in re.finditer(word, name)
    )
    return [(i, places[partner]) for i, partner in partners if partner in places]


def require_planar(source: str, degrees: str | None, planar: bool) -> None:
    """Refuse a source that declares the system `degrees`, unless it is `planar`."""
    if degrees and not planar:
        raise _degrees_error(f"{source} declares the system {degrees}")


def _degrees_error(fault: str) -> InputError:
    return InputError(
        f"{fault}, and degrees are not distances. Project the points and windows "
        "first, or give planar=True (--planar) if they are planar already."
    )


def _named(table: Table, x: int, y: int) -> Coordinates:
    """The coordinates in two named columns, with the layout that their names imply."""
    if x == y:
        raise InputError(f"{table.source}: x= and y= (--x, --y) name the same column.")
    names = plain_name(table.names[x]), plain_name(table.names[y])
    alike = [each for each in (*_USUAL, *_OTHERS) if (each.x, each.y) == names]
    known = [each for each in alike if _matches(table, each)]
    in_pixels = names[0].endswith(("px", "pixel", "pixels"))
    layout = known[0] if known else Layout(*names, pixels=in_pixels)
    return Coordinates((x,), (y,), _z_column(table, layout), layout)


def _recognised(
    table: Table, x: str | None, y: str | None, planar: bool
) -> Coordinates:
    """Find the coordinates by the known layouts. The user may have named x or y."""

    def agrees_with_user(found: Coordinates) -> bool:
        if x and found.x != (table.find(x, "--x"),):
            return False
        return not y or found.y == (table.find(y, "--y"),)

    prefixed = [  # CellProfiler's, where a table has several objects
        Layout(name, f"{name[:-1]}y", pixels=True)
        for name in map(plain_name, table.names)
        if name.endswith("locationcenterx")
    ]
    # MERSCOPE's transcripts have an x and a y too, but those start anew in each tile.
    tiled = [each for each in _OTHERS if each.x == "globalx" and not (x or y)]
    geographic = [Layout(*pair) for pair in _GEOGRAPHIC]
    for layouts in (
        tiled if table.matching(["barcodeid"]) else [],
        _USUAL,
        geographic if planar else [],
        prefixed,
        *([each] for each in _OTHERS),
        geographic,  # only to be refused by name
    ):
        matches = [each for layout in layouts for each in _matches(table, layout)]
        found = list(filter(agrees_with_user, matches))
        if len(found) == 1:
            return found[0]
        if found:
            places = " or in ".join(table.listed(each.columns) for each in found)
            fault = f"could hold its coordinates in {places}"
            break
    else:
        fault = f"has no known pair of coordinate columns among {table.listed()}"
    raise InputError(f"{table.source} {fault}. Name two with x= and y= (--x, --y).")


def _matches(table: Table, layout: Layout) -> list[Coordinates]:
    """Each way in which the table's columns match a layout."""
    places = [table.matching([name]) for name in f"{layout.x} {layout.y}".split()]
    half = len(places) // 2
    return [
        Coordinates(columns[:half], columns[half:], _z_column(table, layout), layout)
        for columns in itertools.product(*places)
    ]


def _z_column(table: Table, layout: Layout) -> int | None:
    """The column that is named like x and y, but with a z; or a plain z."""
    letters = list(zip(layout.x, layout.y))
    alike = "".join("z" if pair == ("x", "y") else pair[0] for pair in letters)
    for name in (layout.z, alike if ("x", "y") in letters else "", "z"):
        if name and (found := table.matching([name])):
            return found[0]
    return None
