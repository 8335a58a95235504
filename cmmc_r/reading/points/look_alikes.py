"""Texts that are probably one id or one type, spelt in two ways."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from cmmc_r import notices
from cmmc_r.validation import listing


def warn_of_look_alikes(what: str, names: Iterable[str]) -> None:
    """Warn of names that differ only in case, spaces or leading zeros."""
    spellings = defaultdict(list)
    for name in names:
        number = re.fullmatch(r"0*(\d+)([.,]0+)?", name)
        folded = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        spellings[number[1] if number else " ".join(folded.split())].append(repr(name))
    for alike in spellings.values():
        if len(alike) > 1:
            notices.DoubtfulNames(
                f"The {what} {listing(alike)} look alike, but are kept apart."
            ).issue()
