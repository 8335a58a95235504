"""The figures of the paper's theory and simulation sections, by name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

from cmmc_r.inference.procedures import find_procedure
from cmmc_r.models.simulation import simulate
from cmmc_r.paper.comparison import (
    agreement,
    compare_global,
    compare_power,
    published_power,
)
from cmmc_r.paper.experiments import MODELS, SQUARE, Paper
from cmmc_r.paper.published import published
from cmmc_r.power.figures import Lines, facet_figure, fwer_figure, patterns_figure
from cmmc_r.report.folders import staged, write_csv
from cmmc_r.report.style import Figure, png

_TITLES = {"poisson": "Poisson", "strauss": "Strauss", "lgcp": "LGCP"}


@dataclass(frozen=True, eq=False)
class Output:
    """Figures and tables by the stems of their files, and the text to print."""

    figures: dict[str, Figure]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    text: str = ""

    def save(self, folder: Path) -> list[str]:
        """Add the files to a folder, and return their names."""
        with staged(folder, replace_all=False) as scratch:
            for name, figure in self.figures.items():
                png(figure, scratch / f"{name}.png")
            for name, table in self.tables.items():
                write_csv(table, scratch / f"{name}.csv")
            return sorted(path.name for path in scratch.iterdir())


def _fwer(paper: Paper) -> Output:
    """Draw the exact FWER against n."""
    return Output({"fwer": fwer_figure()})


def _patterns(paper: Paper) -> Output:
    """Draw one pattern of each model."""
    examples = {
        str(model): simulate(model, 1, SQUARE, paper.setting.seed)[0]
        for model in MODELS.values()
    }
    return Output({"patterns": patterns_figure(examples, 3)})


def _procedure(name: str, paper: Paper) -> Output:
    """Draw a procedure's power and error rate, conformal against naive.

    The table for Storey-BH also has the rates of its capped form.
    """
    table = paper.rates[paper.rates["procedure"].str.startswith(name)]
    theirs = published_power().query("summary == 'L' and ranking != 'joint'")
    theirs = theirs[theirs["scenario"].isin(paper.setting.scenarios)]
    ours = _panels(table[table["procedure"] == name])
    theirs = _panels(theirs[theirs["procedure"] == name])
    lines = Lines(ours, ["scenario"], ["method"])
    procedure = find_procedure(name)
    figures = _power_and_error(
        name, procedure.title, procedure.controls, ours, lines, theirs
    )
    comparison = compare_power(table, paper.setting.repetitions)
    return _with_comparison(name, figures, table, comparison)


def _lambda(paper: Paper) -> Output:
    """Draw the FDR of Storey-BH against its lambda."""
    table = paper.lambdas()
    lines = Lines(table, ["scenario"], ["method"])
    title = "FDR of Storey-BH at alpha = 0.05"
    shown = _panels(table)
    figure = facet_figure(shown, "storey_lambda", "fdr", lines, title, nominal=True)
    return Output({"lambda": figure}, {"lambda": table})


def _scores(paper: Paper) -> Output:
    """Draw the power and FDR of each summary function, measure and ranking."""
    table = paper.scores()
    theirs = published_power().query("scenario == 'S1' and method == 'conformal'")
    ours = _panels(table[table["procedure"] == "storey"])
    theirs = _panels(theirs[theirs["procedure"] == "storey"])
    lines = Lines(ours, ["summary", "measure"], ["ranking"])
    figures = _power_and_error("scores", "Storey-BH in S1", "FDR", ours, lines, theirs)
    comparison = compare_power(table, paper.setting.repetitions)
    return _with_comparison("scores", figures, table, comparison)


def _multiplicity(paper: Paper) -> Output:
    """Draw the power against n, for several numbers of test patterns."""
    table = paper.multiplicity()
    shown = table.assign(panel="alpha = " + table["alpha"].astype(str))
    title = "Power of Storey-BH: null Poisson, half of the m patterns Strauss"
    figure = facet_figure(shown, "n", "tdr", Lines(shown, ["m"], ["method"]), title)
    return Output({"multiplicity": figure}, {"multiplicity": table})


def _global(paper: Paper) -> Output:
    """Draw the power and the type I error of the global tests."""
    table = paper.global_null()
    theirs = published("global_null")
    lines = Lines(table, ["test"])

    def figure(title: str, same: bool) -> Figure:
        ours, dots = _panels(table, same), _panels(theirs, same)
        return facet_figure(ours, "alpha", "rejection_rate", lines, title, dots, same)

    figures = {
        "global-power": figure("Power of the global tests in S1", same=False),
        "global-error": figure("Type I error of the global tests", same=True),
    }
    comparison = compare_global(table, paper.setting.repetitions)
    return _with_comparison("global", figures, table, comparison)


FIGURES: dict[str, Callable[[Paper], Output]] = {
    "fwer": _fwer,
    "patterns": _patterns,
    "storey": partial(_procedure, "storey"),
    "hochberg": partial(_procedure, "hochberg"),
    "lambda": _lambda,
    "scores": _scores,
    "multiplicity": _multiplicity,
    "global": _global,
}


def _panels(table: pd.DataFrame, same: bool = False) -> pd.DataFrame:
    """The rows whose two models differ, or are the `same`, with their panel's title."""
    rows = table[(table["null"] == table["alternative"]) == same]
    title = "null " + rows["null"].map(_TITLES)
    if not same:
        title += ", alternative " + rows["alternative"].map(_TITLES)
    return rows.assign(panel=title)


def _power_and_error(
    name: str,
    title: str,
    error: str,
    ours: pd.DataFrame,
    lines: Lines,
    theirs: pd.DataFrame,
) -> dict[str, Figure]:
    """Draw two figures: the power, and the `error` rate, "FDR" or "FWER"."""
    return {
        f"{name}-{label.lower()}": facet_figure(
            ours, "alpha", y, lines, f"{label} of {title}", theirs, nominal=y != "tdr"
        )
        for label, y in (("Power", "tdr"), (error, error.lower()))
    }


def _with_comparison(
    name: str, figures: dict[str, Figure], table: pd.DataFrame, comparison: pd.DataFrame
) -> Output:
    """Add the comparison with the published rates to an experiment's output.

    The text has the rates at alpha = 0.05 that the figures show. The file has all.
    """
    shown = comparison[comparison["alpha"] == 0.05]
    if "procedure" in shown:
        drawn = ["tdr", "fwer" if name == "hochberg" else "fdr"]
        procedure = "hochberg" if name == "hochberg" else "storey"
        shown = shown[shown["rate"].isin(drawn) & (shown["procedure"] == procedure)]
        shown = shown.drop(columns=["measure", "method", "procedure"])
    shown = shown.drop(columns="alpha").round({"difference_in_se": 1}).round(4)
    text = (
        f"{name}, at alpha = 0.05:\n{shown.to_string(index=False)}\n"
        f"{name}-comparison.csv has every level. {agreement(comparison)}"
    )
    if "S3" in set(comparison.get("scenario", ())):
        text += (
            "\nS3 depends on the ten fitted patterns. Each run uses the set of the "
            "authors' that explains it; none explains Strauss against LGCP. See "
            "docs/paper.md."
        )
    return Output(figures, {name: table, f"{name}-comparison": comparison}, text)
