"""A comparison's report: its result folder, and reading that back."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.analysis.comparing.effects import Effect
from cmmc_r.analysis.comparing.permutation_test import Permutation
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.comparing.scores import Contrast, contrast_factors
from cmmc_r.checks.groups import Difference
from cmmc_r.patterns.design import Design
from cmmc_r.ranking.ranks import Ranking
from cmmc_r.report.base import Report
from cmmc_r.report.comparing.text import comparison_text
from cmmc_r.report.folders import write_csv
from cmmc_r.report.r_files import (
    R_FILES,
    r_is_available,
    write_curve_set,
    write_verify_script,
)
from cmmc_r.report.stored_patterns import (
    pattern_arrays,
    pattern_record,
    stored_patterns,
)
from cmmc_r.settings import ComparisonSettings
from cmmc_r.validation import Array

# The fields of a Comparison that run.json and curves.npz hold as they are.
_VALUES = "by within relative weighted label baseline".split()
_ARRAYS = "rows counts images r curves ratio_curves".split()

# And those of its Permutation.
_OF_PERMUTATION = "dealings blocks columns weights least_variances".split()


class ComparisonReport(Report[Comparison]):
    """Shows and stores a `Comparison`."""

    settings_class = ComparisonSettings
    package = "cmmc_r.report.comparing"
    files = (*Report.files, *R_FILES, "groups.csv", "differences.csv", "comparison.png")

    def text(self, verbose: bool) -> str:
        return comparison_text(self.result, verbose)

    def figure(self, *args: Any) -> Any:
        from cmmc_r.report.comparing.figures import comparison_figure

        return comparison_figure(self.result, *args)

    def page_values(self, in_full: bool) -> dict[str, Any]:
        from cmmc_r.report.comparing.page import notebook_values, page_values

        return page_values(self.result) if in_full else notebook_values(self.result)

    def write_files(self, folder: Path) -> None:
        from cmmc_r.report.style import png

        result = self.result
        groups = result.group_table.assign(p_value=result.p_value)
        write_csv(groups, folder / "groups.csv")
        write_csv(result.differences, folder / "differences.csv")
        png(self.figure(), folder / "comparison.png")
        if r_is_available():
            _write_for_r(result, folder)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array | None]]:
        result = self.result
        permutation = result.permutation
        arrays = {name: getattr(result, name) for name in _ARRAYS}
        arrays |= {name: getattr(permutation, name) for name in _OF_PERMUTATION}
        arrays["scores"] = _scores(permutation)
        arrays["measures"] = permutation.ranking.measures
        run = {
            "p_value": result.p_value,
            "smallest_p_value": result.smallest_p_value,
            **{name: getattr(result, name) for name in _VALUES},
            "contrasts": permutation.contrasts,
            "contrast_p_values": result.contrast_p_values,
            "variance": permutation.variance,
            "other_differences": list(map(asdict, result.other_differences)),
            "effect": result.effect and asdict(result.effect),
            "design": asdict(result.design),
            "patterns": pattern_record(result.patterns),
        }
        return run, arrays | pattern_arrays(result.patterns)

    @staticmethod
    def restored(
        run: dict[str, Any], arrays: dict[str, Array], shared: dict[str, Any]
    ) -> Comparison:
        scores = arrays["scores"]
        score = shared["settings"].score
        permutation = Permutation(
            **{name: arrays.get(name) for name in _OF_PERMUTATION},
            contrasts=[(a, b) for a, b in run["contrasts"] or _against_all(arrays)],
            variance=run["variance"],
            ranking=Ranking(scores[1:], scores[:1], score, arrays.get("measures")),
            p_value=run["p_value"],
            ranked_by=run["ranked_by"],
        )
        fields = {name: run[name] for name in _VALUES}
        fields |= {name: arrays.get(name) for name in _ARRAYS}
        return Comparison(
            design=Design(**run["design"]),
            permutation=permutation,
            contrast_p_values=tuple(run["contrast_p_values"]),
            other_differences=tuple(Difference(**d) for d in run["other_differences"]),
            effect=Effect(**run["effect"]) if run["effect"] else None,
            patterns=stored_patterns(run["patterns"], arrays),
            **fields,
            **shared,
        )


def _against_all(arrays: dict[str, Array]) -> list[Contrast]:
    """The contrasts of format 3, which did not store them."""
    count = arrays["dealings"].max() + 1
    return [(0, 1)] if count == 2 else [(group, None) for group in range(count)]


def _scores(permutation: Permutation) -> Array:
    """A row of scores for each permutation, the observed one first."""
    return np.vstack([permutation.ranking.test, permutation.ranking.null])


def _write_for_r(result: Comparison, folder: Path) -> None:
    """Write the scores as a curve_set, with all that they come from, and verify.R."""
    permutation = result.permutation
    scores = _scores(permutation)
    r = result.r[permutation.columns]
    regression = result.design.regression(result.rows)
    values, _ = regression.permutable
    least = permutation.least_variances
    attributes = {
        "rows": result.rows + 1,
        "r": r,
        "curves": result.curves[:, permutation.columns].ravel(),
        "weights": permutation.weights.ravel(),
        "least_variances": None if least is None else least.ravel(),
        "blocks": permutation.blocks + 1,
        "predictors": regression.predictors.ravel(),
        "covariates": regression.covariates.ravel(),
        "values": values.ravel(),
        "dealings": permutation.dealings.ravel() + 1,
        "contrasts": contrast_factors(regression, permutation.contrasts).ravel(),
        "variance": permutation.variance,
        "measure": result.settings.measure,
        "alternative": result.settings.alternative.replace("-", "."),
    }
    # The scores of three or more groups lie end to end, so their places are numbered.
    places = r if scores.shape[1] == len(r) else np.arange(1.0, scores.shape[1] + 1)
    labels = ["observed", *(f"permutation{i}" for i in range(1, len(scores)))]
    write_curve_set(folder / "curves.rds", places, scores, labels, attributes)
    write_verify_script(folder, ["verify_comparison.R"])
