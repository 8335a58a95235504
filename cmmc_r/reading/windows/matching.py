"""Which row of a list of windows belongs to which pattern."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import plain_name
from cmmc_r.reading.points.ids import ID_NAMES, SEPARATOR
from cmmc_r.reading.windows.sources import WindowList
from cmmc_r.validation import composed, listing

_EXTENSION = re.compile(
    r"(\.(ome|tiff?|qptiff|svs|ndpi|czi|lif|nd2|im3|vsi|scn|mrxs|"
    r"png|jpe?g|bmp|mcd|csv|txt))+$",
    re.IGNORECASE,
)

# What the name of an outline's file may add to its pattern's id.
_WORDS = "(mask|masks|outline|outlines|window|boundary|corners|coordinates|roi|labels)"
_OUTLINE_AFFIX = re.compile(
    rf"([-_. ](tissue|binary|cp))?[-_. ]{_WORDS}$|^{_WORDS}[-_. ]", re.IGNORECASE
)


def row_ids(
    listed: WindowList, id_names: Sequence[str], wanted: Collection[str]
) -> list[str] | None:
    """The id of each row, spelt as in `wanted`; None if one window serves them all.

    `id_names` are the id columns of the points, and `wanted` are their ids.
    """
    columns = dict(listed.columns)
    same = [_columns_named(listed, name) for name in id_names]
    if len(same) > 1 and all(same):
        joined = zip(*(columns[names[0]] for names in same))
        columns = {"id": [SEPARATOR.join(parts) for parts in joined]}
    columns = {name: respelt(values, wanted) for name, values in columns.items()}
    filled = [name for name, values in columns.items() if set(values) & set(wanted)]
    known = [name for name in filled if plain_name(name) in (*ID_NAMES, "name")]
    names = (same[0] if len(same) == 1 else []) or known or filled
    if not filled and len(listed.windows) == 1 and _serves_all(listed, names, wanted):
        return None
    names = names or [
        name
        for name in columns
        if plain_name(name) in ID_NAMES and not listed.are_features
    ]
    if len({tuple(columns[name]) for name in names}) != 1:
        raise InputError(
            f"Cannot tell which column of {listed.source} holds the ids "
            f"({listing(map(repr, wanted), 3)}). Name it {(*id_names, 'id')[0]!r}. It "
            f"has: {listing(map(repr, listed.columns)) or 'none'}."
        )
    ids = columns[names[0]]
    twice = [repr(name) for name, count in Counter(ids).items() if count > 1]
    if twice or "" in ids:
        raise InputError(
            f"{listed.source} needs one row for each id, but has "
            f"{'several for ' + listing(twice) if twice else 'one without'}. Give a "
            "window of several parts as one MultiPolygon, or choose with feature= "
            "(--feature)."
        )
    return ids


def by_one_part(
    listed: WindowList, id_names: Sequence[str], parts: Mapping[str, tuple[str, ...]]
) -> WindowList:
    """If the list has only one of several id columns, give it a row for each id.

    `parts` has, for each id, its values of the columns `id_names`.
    """
    known = [i for i, name in enumerate(id_names) if _columns_named(listed, name)]
    if len(id_names) < 2 or len(known) != 1:
        return listed
    values = listed.columns[_columns_named(listed, id_names[known[0]])[0]]
    if len(set(values)) < len(values):
        return listed
    keys = {name: id_values[known[0]] for name, id_values in parts.items()}
    rows = {name: values.index(key) for name, key in keys.items() if key in values}
    columns = {
        name: [cells[row] for row in rows.values()]
        for name, cells in listed.columns.items()
    }
    windows = [listed.windows[row] for row in rows.values()]
    return WindowList(listed.source, {**columns, "id": list(rows)}, windows)


def _columns_named(listed: WindowList, name: str) -> list[str]:
    return [other for other in listed.columns if plain_name(other) == plain_name(name)]


def respelt(values: list[str], wanted: Collection[str]) -> list[str]:
    """Spell values as the wanted ids, from which they may differ as file names do.

    That is by an image's folder, its extension, or a suffix such as _mask.
    """
    values = _matched_by(_stem, values, wanted)
    return _matched_by(_bare_stem, values, wanted)


def _stem(name: str) -> str:
    file = composed(name).rpartition("\\")[2]
    return _EXTENSION.sub("", file)


def _bare_stem(name: str) -> str:
    return _stem(_OUTLINE_AFFIX.sub("", _stem(name)))


def _matched_by(
    stem: Callable[[str], str], values: list[str], wanted: Collection[str]
) -> list[str]:
    """Spell a value as the wanted id with the same stem, where that is clear."""
    listed = set(values)
    unmatched = [name for name in wanted if name not in listed]
    ours = Counter(map(stem, unmatched))
    theirs = Counter(stem(value) for value in listed if value not in wanted)
    clear = {stem(n): n for n in unmatched if ours[stem(n)] == theirs[stem(n)] == 1}
    return [v if v in wanted else clear.get(stem(v), v) for v in values]


def _serves_all(listed: WindowList, same: list[str], wanted: Collection[str]) -> bool:
    """Whether a lone window is meant for every pattern, and not for a missing one."""
    ids = [name for name in listed.columns if plain_name(name) in ID_NAMES]
    if listed.are_features:  # a feature's own id is only a serial number
        ids, same = ([name for name in names if name != "id"] for names in (ids, same))
    if same or (ids and len(wanted) > 1):
        return False
    if len(wanted) > 1 and any(plain_name(name) == "name" for name in listed.columns):
        notices.DoubtfulWindow(
            f"The one window of {listed.source} names no pattern, and is used for all."
        ).issue()
    return True
