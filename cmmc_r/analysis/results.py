"""What the result of every question has."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Protocol, TypeVar

from cmmc_r.aliases import FilePath, ProcedureName
from cmmc_r.inference.multitest import Decisions, multitest
from cmmc_r.notices import Approximate
from cmmc_r.notices.base import Notice, caveats_of
from cmmc_r.settings import Settings

Self = TypeVar("Self", bound="BaseResult")


class Display(Protocol):
    """How one result is shown and stored."""

    def text(self, verbose: bool) -> str:
        """The result for a terminal."""

    def notebook(self) -> str:
        """The result as HTML, for a notebook."""

    def figure(self, *args: Any) -> Any:
        """The main figure."""

    def save(self, folder: FilePath) -> Path:
        """Write the result folder."""


# For each `kind` of result, what displays one. The package `report` builds on the
# results, so it fills this in.
DISPLAYS: dict[str, Callable[[Any], Display]] = {}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BaseResult:
    """The members that a test, a comparison and a screen share.

    Each also has a `table` with `p_values` and `rejected`, a `finding`, a `guarantee`,
    a `methods` paragraph, and the `filters` and the `origin` of its data.

    Attributes:
        settings: every setting, with the seed that was used.
        ids: those of the patterns or the subjects, in input order.
        run_notices: the `notices` that do not depend on the level or the procedure.
        versions: of Python, R and each package, and the engine that ranked.
        computed_by, ranked_by: who made the curves and the p-values, and who checked.
    """

    # Its name in a result folder.
    kind: ClassVar[str]

    settings: Settings
    ids: tuple[str, ...]
    run_notices: tuple[Notice, ...] = ()
    versions: dict[str, str]
    computed_by: str = ""
    ranked_by: str = ""

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """All that a reader should know, from reading the data to deciding."""
        return (*self.run_notices, *self._decision_notices())

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of those `notices` that are cautions."""
        return tuple(each.text for each in self.notices if each.level == "caution")

    @property
    def notes(self) -> tuple[str, ...]:
        """The texts of the `run_notices`, but for those that the guarantee gives."""
        return tuple(
            each.text for each in self.run_notices if not isinstance(each, Approximate)
        )

    @property
    def caveats(self) -> tuple[str, ...]:
        """The reasons, from the `notices`, why the guarantee is only approximate."""
        return tuple(caveats_of(self.notices))

    @property
    def at(self) -> float:
        """The distance of the ratios in the tables."""
        assert self.settings.at is not None
        return self.settings.at

    def decide(
        self: Self,
        alpha: float | None = None,
        procedure: ProcedureName | None = None,
        *,
        storey_lambda: float | None = None,
    ) -> Self:
        """The same p-values under another level or procedure. Nothing is run again."""
        asked = {"alpha": alpha, "procedure": procedure, "storey_lambda": storey_lambda}
        changes: Any = {name: v for name, v in asked.items() if v is not None}
        decided = self._with_settings(replace(self.settings, **changes))
        for notice in decided.notices:
            if notice not in self.notices:
                notice.issue()
        return decided

    def plot(self) -> Any:
        """The main picture, as a matplotlib Figure."""
        return self._display.figure()

    def save(self, folder: FilePath) -> Path:
        """Write the result folder, which `load_result` reopens."""
        return self._display.save(folder)

    def text(self, verbose: bool = False) -> str:
        """The finding, table and guarantee; if `verbose`, how they came about too."""
        return self._display.text(verbose)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return self._display.notebook()

    @property
    def _display(self) -> Display:
        return DISPLAYS[self.kind](self)

    def _decision_notices(self) -> Iterable[Notice]:
        """The notices that follow from the p-values, the level and the procedure."""
        return ()

    def _with_settings(self: Self, settings: Settings) -> Self:
        """A copy with these settings. Raises an InputError if they do not suit it."""
        return replace(self, settings=settings)


def decisions(p: Any, settings: Settings, n_null: int | None = None) -> Decisions:
    """The decisions on some p-values, by the settings' level and procedure."""
    chosen = (settings.alpha, settings.procedure)
    return multitest(p, *chosen, n_null, storey_lambda=settings.storey_lambda)


def finished(result: Self, issued: Iterable[Notice]) -> Self:
    """The result with the notices of its run, once those of its decision are issued."""
    result = replace(result, run_notices=tuple(issued))
    for notice in result.notices:
        notice.issue()
    return result
