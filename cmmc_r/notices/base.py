"""What a notice is, and how it is issued and collected."""

from __future__ import annotations

import enum
import logging
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from cmmc_r.errors import CmmcWarning

# The log of what a command shows only with --verbose.
details = logging.getLogger("cmmc_r.details")


class Assumption(enum.Flag):
    """What a null or a design may take for granted of the data. Join them with `|`."""

    NOTHING = 0
    # The windows were given, and were not estimated from the points.
    GIVEN_WINDOWS = enum.auto()
    # Points could have occurred anywhere in their window.
    FILLED_WINDOWS = enum.auto()
    # The coordinates are exact, or were rounded to a step that is known.
    KNOWN_ROUNDING = enum.auto()
    # No two points lie in one place. No question assumes that much: each looks for the
    # duplicates that its own null cannot explain.
    NO_DUPLICATES = enum.auto()
    # Points lie in one place only where rounding puts them there.
    DISTINCT_POINTS = enum.auto()
    # Points may lie as close to each other as they like.
    NO_HARD_CORE = enum.auto()
    # The density is the same all over the window.
    EVEN_DENSITY = enum.auto()
    # The densities of two types do not follow one gradient.
    NO_SHARED_GRADIENT = enum.auto()
    # Any point could have had any type.
    MIXED_TYPES = enum.auto()
    # Each test subject is a whole subject, and just one.
    WHOLE_SUBJECTS = enum.auto()
    # No control is also tested.
    UNTESTED_CONTROLS = enum.auto()
    # The controls were observed and recorded as the test patterns were.
    LIKE_CONTROLS = enum.auto()
    # No curve rests on so few points that it lies far from all the others.
    LIGHT_TAILS = enum.auto()
    # The groups were observed and recorded alike.
    LIKE_GROUPS = enum.auto()


class Notice:
    """Something that the reader of a result should know.

    Each cause has a class in `cmmc_r.notices`, by which notices can be filtered.

    Attributes:
        code: a short name for the cause, which stays the same between releases.
        level: "note" for what was handled, and "caution" for what needs a look.
        text: what was found, and what to do.
        caveat: why it makes the guarantee approximate; empty if it does not.
    """

    code = "uncoded"
    level: Literal["note", "caution"]
    caveat = ""

    # If it only matters under one assumption, a question without that one ignores it.
    _bears_on = Assumption.NOTHING
    _is_shown = False

    def __init__(self, text: str, /, caveat: str | None = None) -> None:
        self.text = text
        if caveat is not None:
            self.caveat = caveat

    def issue(self) -> None:
        """Record it in the open collectors, and show it unless one of them objects."""
        for collector in reversed(_collectors.get()):
            if self in collector.notices or not collector.is_about(self):
                return
            collector.notices.append(self)
            if collector.silent:
                return
        self.show()

    def show(self) -> None:
        """Tell the user, but only once: a caution as a warning, a note in the log."""
        if self._is_shown:
            return
        self._is_shown = True
        if isinstance(self, Caution):
            warnings.warn(self, stacklevel=_level_of_users_line())
        else:
            details.info("Note: %s", self.text)

    def as_shown(self) -> Notice:
        """Take it that the user has seen it, and return it."""
        self._is_shown = True
        return self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Notice):
            return NotImplemented
        return (self.code, self.text) == (other.code, other.text)

    def __hash__(self) -> int:
        return hash((self.code, self.text))

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.text!r})"


class Note(Notice):
    """What was handled for the user. It is logged, and is no warning."""

    level = "note"


class Caution(Notice, CmmcWarning):
    """What may make a result wrong or weak. It is also a Python warning."""

    level = "caution"


@dataclass(frozen=True)
class _Collector:
    """The arguments of `collect_notices`, with the notices so far."""

    notices: list[Notice]
    assumes: Assumption | None
    silent: bool

    def is_about(self, notice: Notice) -> bool:
        """Whether the notice bears on what is assumed here."""
        return self.assumes is None or notice._bears_on in self.assumes


_collectors: ContextVar[tuple[_Collector, ...]] = ContextVar("collectors", default=())


@contextmanager
def collect_notices(
    earlier: Iterable[Notice] = (),
    *,
    assumes: Assumption | None = None,
    silent: bool = False,
) -> Iterator[list[Notice]]:
    """Gather each distinct notice of the block.

    Args:
        earlier: those of an earlier step, such as reading, which come first.
        assumes: ignore the notices that bear only on other assumptions than these.
        silent: keep the notices from the user, for the caller to pass on or to drop.
    """
    collector = _Collector([], assumes, silent)
    token = _collectors.set((*_collectors.get(), collector))
    try:
        for notice in earlier:
            notice.issue()
        yield collector.notices
    finally:
        _collectors.reset(token)


def is_silenced() -> bool:
    """Whether a collector keeps the notices of this block to itself."""
    return any(collector.silent for collector in _collectors.get())


def as_notices(items: Iterable[Notice | str]) -> tuple[Notice, ...]:
    """Notices as they are, and plain texts as cautions that the user has seen."""
    return tuple(
        item if isinstance(item, Notice) else Caution(item).as_shown() for item in items
    )


def caveats_of(notices: Iterable[Notice]) -> list[str]:
    """The distinct reasons that these notices give against an exact guarantee."""
    return list(dict.fromkeys(notice.caveat for notice in notices if notice.caveat))


def _level_of_users_line() -> int:
    """The `stacklevel` at which the caller's warning points outside this package."""
    frame = sys._getframe(1)
    level = 1
    ours = ("cmmc_r.", "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(ours):
        frame = frame.f_back
        level += 1
    return level
