"""The data files of a screen's folder: writing them, and reading them back."""

from __future__ import annotations

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from cmmc_r.analysis.comparing.design import Design
from cmmc_r.analysis.screening.counted_tests import CountedTests
from cmmc_r.analysis.screening.groups import GroupComparisons, PairComparison
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.screening.type_table import TypeTable
from cmmc_r.report.csv_output import write_csv
from cmmc_r.report.run_files import write_run
from cmmc_r.settings import Settings
from cmmc_r.validation import Array

SCREEN_FILES = (
    "results.csv",
    "pairs.csv",
    "curves.csv",
    "run.json",
    "curves.npz",
    "screen.png",
    "report.html",
)

# The fields of a Screen that run.json holds as they are, and those that it holds as
# lists.
_VALUES = "neighbours origin versions computed_by ranked_by".split()
_TUPLES = "ids filters caveats notes reading_arguments".split()


def write_data(result: Screen, folder: Path) -> None:
    """Write the three tables, run.json and curves.npz."""
    write_csv(result.table, folder / "results.csv")
    write_csv(result.pairs, folder / "pairs.csv")
    write_csv(result.subject_curves, folder / "curves.csv")
    comparisons = result.comparisons
    run = {
        "kind": "screen",
        "finding": result.finding,
        "guarantee": result.guarantee,
        "warnings": result.warnings,
        "seed": result.settings.seed,
        "settings": asdict(result.settings),
        "types": result.types,
        **{name: getattr(result, name) for name in _VALUES + _TUPLES},
        "design": asdict(result.design),
        "comparisons": None if comparisons is None else asdict(comparisons),
    }
    arrays = {
        **vars(result.tests),
        "r": result.r,
        "subject_of": result.subject_of,
        "type_counts": result.type_table.counts,
        "totals": result.type_table.totals,
    }
    write_run(folder, run, arrays)


def stored_screen(run: dict[str, Any], arrays: dict[str, Array]) -> Screen:
    """The screen that `write_data` stored."""
    comparisons = None
    if (stored := run["comparisons"]) is not None:
        stored["pairs"] = [PairComparison(**each) for each in stored["pairs"]]
        comparisons = GroupComparisons(**stored)
    values = {name: run[name] for name in _VALUES}
    values |= {name: tuple(run[name]) for name in _TUPLES}
    return Screen(
        settings=Settings(**run["settings"]),
        type_table=TypeTable(
            tuple(run["types"]), arrays["type_counts"], arrays["totals"]
        ),
        r=arrays["r"],
        tests=CountedTests(*(arrays[field.name] for field in fields(CountedTests))),
        design=Design(**run["design"]),
        subject_of=arrays["subject_of"],
        comparisons=comparisons,
        **values,
    )
