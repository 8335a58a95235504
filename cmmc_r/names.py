"""Matching names that are spelt in different ways: of columns, ids and types."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from cmmc_r import notices
from cmmc_r.validation import listing

# These change what a name means, as in CD8+ and CD8-, or belong to a comparison.
_SIGNS = "+!<>=~≠≤≥"

# A hyphen that ends a word is a minus sign. One between two words only joins them.
_MINUS = re.compile(r"[\w)]-(?![^\W_])")


@lru_cache(maxsize=4096)
def plain_name(name: object) -> str:
    """A column's name without case, spaces and punctuation, and with u for micro."""
    folded = _folded(name)
    return "".join(filter(str.isalnum, folded)) or folded.strip()


def signed_name(name: object) -> str:
    """`plain_name`, but with its plus and minus signs and any comparison."""
    folded = re.sub("[−–]", "-", _folded(name))
    has_signs = "+" in folded or _MINUS.search(folded)
    kept = _SIGNS + "-" if has_signs else _SIGNS
    return "".join(c for c in folded if c.isalnum() or c in kept) or folded.strip()


def places_of(name: str, known: Sequence[str]) -> list[int]:
    """Which names are this one or, failing that, differ only in case and spacing."""
    exact = [i for i, each in enumerate(known) if each == name.strip()]
    wanted = signed_name(name)
    return exact or [i for i, each in enumerate(known) if signed_name(each) == wanted]


def rough_spelling(name: str) -> str:
    """What an id or a type shares with its look-alikes, as P01 does with "p 1"."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
    if number := re.fullmatch(r"0*(\d+)([.,]0+)?", text):
        return number[1]
    without_joints = re.sub(r"(?<=[^\W\d_])[-_ ](?=\d)", "", text)
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", without_joints)


def warn_of_look_alikes(what: str, names: Iterable[str]) -> None:
    """Warn of names that differ only in case, spaces or leading zeros."""
    spellings = defaultdict(list)
    for name in names:
        spellings[rough_spelling(name)].append(repr(name))
    for alike in spellings.values():
        if len(alike) > 1:
            notices.DoubtfulNames(
                f"The {what} {listing(alike)} look alike, but are kept apart."
            ).issue()


def _folded(name: object) -> str:
    folded = unicodedata.normalize("NFKC", str(name)).casefold()
    return folded.replace("âμ", "u").replace("μ", "u")  # the first is µ, garbled
