"""A screen's report: its result folder, and reading that back."""

from __future__ import annotations

from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from cmmc_r.analysis.comparing.effects import Effect
from cmmc_r.analysis.screening.groups import GroupComparisons, PairComparison
from cmmc_r.analysis.screening.pattern_tests import CountedTests
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.screening.type_table import TypeTable
from cmmc_r.checks.groups import Difference
from cmmc_r.patterns.design import Design
from cmmc_r.report.base import Report
from cmmc_r.report.folders import write_csv
from cmmc_r.report.screening.text import screen_text
from cmmc_r.validation import Array

# The fields of a Screen that run.json holds.
_VALUES = ("types", "neighbours", "origin", "filters", "reading_arguments")


class ScreenReport(Report[Screen]):
    """Shows and stores a `Screen`."""

    package = "cmmc_r.report.screening"
    files = (*Report.files, "pairs.csv", "curves.csv", "screen.png")

    def text(self, verbose: bool) -> str:
        return screen_text(self.result, verbose)

    def figure(self, *args: Any) -> Any:
        from cmmc_r.report.screening.figures import grid_figure

        return grid_figure(self.result, *args)

    def page_values(self, in_full: bool) -> dict[str, Any]:
        from cmmc_r.report.screening.page import notebook_values, page_values

        return page_values(self.result) if in_full else notebook_values(self.result)

    def write_files(self, folder: Path) -> None:
        from cmmc_r.report.style import png

        write_csv(self.result.pairs, folder / "pairs.csv")
        write_csv(self.result.subject_curves, folder / "curves.csv")
        png(self.figure(), folder / "screen.png")

    def stored(self) -> tuple[dict[str, Any], dict[str, Array | None]]:
        result = self.result
        comparisons = result.comparisons
        run = {
            **{name: getattr(result, name) for name in _VALUES},
            "design": asdict(result.design),
            "comparisons": None if comparisons is None else asdict(comparisons),
        }
        arrays = {
            **vars(result.tests),
            "r": result.r,
            "subject_of": result.subject_of,
            "type_counts": result.type_table.counts,
            "totals": result.type_table.totals,
            "is_movable": result.type_table.is_movable,
        }
        return run, arrays

    @staticmethod
    def restored(
        run: dict[str, Any], arrays: dict[str, Array], shared: dict[str, Any]
    ) -> Screen:
        comparisons = None
        if (stored := run["comparisons"]) is not None:
            stored["pairs"] = list(map(_restored_pair, stored["pairs"]))
            others = stored.get("differences", [])
            stored["differences"] = [Difference(**each) for each in others]
            stored["arguments"] = {
                name: tuple(value) if isinstance(value, list) else value
                for name, value in stored.get("arguments", {}).items()
            }
            comparisons = GroupComparisons(**stored)
        counts = (arrays["type_counts"], arrays["totals"], arrays.get("is_movable"))
        return Screen(
            type_table=TypeTable(tuple(run["types"]), *counts),
            r=arrays["r"],
            tests=CountedTests(*(arrays[field.name] for field in fields(CountedTests))),
            design=Design(**run["design"]),
            subject_of=arrays["subject_of"],
            comparisons=comparisons,
            neighbours=run["neighbours"],
            origin=run["origin"],
            filters=tuple(run["filters"]),
            reading_arguments=tuple(run["reading_arguments"]),
            **shared,
        )


def _restored_pair(record: dict[str, Any]) -> PairComparison:
    pair = PairComparison(**record)
    effect = Effect(**record["effect"]) if pair.effect else None
    return replace(pair, effect=effect, unresolved=tuple(pair.unresolved))
