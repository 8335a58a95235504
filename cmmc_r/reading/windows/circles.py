"""Round windows, from the text circle:X,Y,RADIUS or from the columns of a table."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from cmmc_r.errors import InputError
from cmmc_r.names import plain_name
from cmmc_r.patterns.window import Window
from cmmc_r.reading.coordinates import paired_columns
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import Array

_TEXT = re.compile(r"\s*(?:circle|disc|disk)\s*(?:[:=(](.*?)\)?)?\s*", re.IGNORECASE)

_OF = "(?:sub)?(?:plot|core|tmacore|circle|disc|disk|window|roi|spot|well|field)"
_UNIT = "(?:in)?(?P<unit>[nucmk]?m|ft|px|pixels?|microns?|met(?:er|re)s?)?"
_MIDDLE = "(?:cent(?:er|re|roid)|ctr|mid|middle|origin|c|0)"
_PLACE = f"(?:{_OF}|{_MIDDLE}|pos|position|coord|coordinate|point|location|utm)*"
_CENTRE = re.compile(f"{_PLACE}(?:x|east|easting|utme){_PLACE}{_UNIT}")

# The names of a size, the best first, and the number of radii in it.
_SIZES = [
    (re.compile(f"{_OF}?(?:{words}){_OF}?{_UNIT}"), radii)
    for words, radii in (
        ("radius|rad", 1),
        ("diameter|diam|dia", 2),
        ("r", 1),
        ("d", 2),
    )
]
_OF_A_WINDOW = re.compile(f"radius|{_OF}")
_INNER = re.compile("(inner|hole)(radius|diam)|(radius|diameter|^r)inner")
_SAME_UNITS = {"pixel": "px", "micron": "um", "meter": "m", "metre": "m"}


def circle_of_text(text: str) -> Window | None:
    """The window of "circle:X,Y,RADIUS"; None if the text is about no circle."""
    match = _TEXT.fullmatch(text)
    if match is None:
        return None
    try:
        x, y, radius = map(float, (match[1] or "").split(","))
    except ValueError:
        raise InputError(
            "Write a round window as circle:X,Y,RADIUS, with its centre first, such as "
            f"circle:0,0,12.5; got {text!r}."
        ) from None
    return Window.circle(x, y, radius)


def names_a_size(names: Collection[str]) -> bool:
    """Whether one of these plain names is that of a radius or a diameter."""
    return any(size.fullmatch(name) for size, _ in _SIZES for name in names)


def names_circles(table: Table) -> bool:
    """Whether a table has a centre, and a size that can only be a window's."""
    names = list(map(plain_name, table.names))
    is_of_a_window = any(_OF_A_WINDOW.search(names[i]) for i in _size_columns(names))
    return is_of_a_window and bool(_centre_columns(table))


def _size_columns(names: list[str]) -> list[int]:
    """The places of the plain names that most surely give a circle's size."""
    radius, diameter, r, d = (
        [i for i, name in enumerate(names) if size.fullmatch(name)]
        for size, _ in _SIZES
    )
    of_a_window = [i for i in diameter + r if _OF_A_WINDOW.search(names[i])]
    return radius or of_a_window or diameter + r or d


def _centre_columns(table: Table) -> list[tuple[int, int]]:
    named = {pair: plain_name(table.names[pair[0]]) for pair in paired_columns(table)}
    pairs = [pair for pair, name in named.items() if _CENTRE.fullmatch(name)]
    return [pair for pair in pairs if re.search("cent|mid", named[pair])] or pairs


def circle_columns(table: Table) -> list[int]:
    """The columns of the centre, if there are any, and then that of the size.

    The list is empty if the table describes no circles. A mere "diameter" needs a
    centre beside it, since it may be that of a tumour or a tree.
    """
    names = list(map(plain_name, table.names))
    sizes, pairs = _size_columns(names), _centre_columns(table)
    if not (sizes and (pairs or _OF_A_WINDOW.search(names[sizes[0]]))):
        return []
    if inner := [i for i, name in enumerate(names) if _INNER.search(name)]:
        raise InputError(
            f"{table.source}: {table.listed(inner)} seems to make each window a ring. "
            "Give such a window as a polygon with a hole, or remove that column."
        )
    columns = [*(i for pair in pairs for i in pair), *sizes]
    if len(pairs) > 1 or len(sizes) > 1:
        raise InputError(
            f"{table.source} has several centres or sizes for a round window: "
            f"{table.listed(columns)}. Keep the window's own, in the points' unit."
        )
    return columns


def circles_in(table: Table, columns: list[int]) -> Array:
    """Each row's x, y and radius, from the `circle_columns`. No centre means (0, 0)."""
    *centre, size = (plain_name(table.names[i]) for i in columns)
    match, radii = next((m, n) for s, n in _SIZES if (m := s.fullmatch(size)))
    matches = [match, *map(_CENTRE.fullmatch, centre[:1])]
    units = {each["unit"].rstrip("s") for each in matches if each and each["unit"]}
    if len({_SAME_UNITS.get(unit, unit) for unit in units}) > 1:
        raise InputError(
            f"{table.source}: {table.listed(columns)} are in different units. Give the "
            "centre and the size in the unit of the points."
        )
    values = np.zeros((len(table.rows), 3))
    values[:, -len(columns) :] = table.numbers(columns)
    return values / (1, 1, radii)
