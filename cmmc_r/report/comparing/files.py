"""The data files of a comparison's folder: writing them, and reading them back."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.analysis.comparing.design import Design
from cmmc_r.analysis.comparing.permutation import Permutation
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.ranking.ranks import Ranking
from cmmc_r.report.csv_output import write_csv
from cmmc_r.report.r_files import r_is_available, write_curve_set, write_verify_script
from cmmc_r.report.run_files import write_run
from cmmc_r.report.stored_patterns import (
    pattern_arrays,
    pattern_record,
    stored_patterns,
)
from cmmc_r.settings import Settings
from cmmc_r.validation import Array

COMPARISON_FILES = (
    "results.csv",
    "groups.csv",
    "run.json",
    "curves.npz",
    "curves.rds",
    "verify.R",
    "comparison.png",
    "report.html",
)

# The fields of a Comparison that run.json and curves.npz hold as they are.
_VALUES = "by within relative weighted label baseline at versions computed_by".split()
_ARRAYS = "rows counts images r curves ratio_curves".split()


def write_data(result: Comparison, folder: Path) -> None:
    """Write the two tables, run.json, curves.npz, and the files for R."""
    write_csv(result.table, folder / "results.csv")
    write_csv(result.group_table.assign(p_value=result.p_value), folder / "groups.csv")
    permutation = result.permutation
    arrays = {name: getattr(result, name) for name in _ARRAYS} | {
        "dealings": permutation.dealings,
        "blocks": permutation.blocks,
        "columns": permutation.columns,
        "weights": permutation.weights,
        "scores": _scores(permutation),
        "measures": permutation.ranking.measures,
    }
    run = {
        "kind": "comparison",
        "finding": result.finding,
        "guarantee": result.guarantee,
        "p_value": result.p_value,
        "smallest_p_value": result.smallest_p_value,
        "warnings": result.warnings,
        "caveats": result.caveats,
        "seed": result.settings.seed,
        "settings": asdict(result.settings),
        **{name: getattr(result, name) for name in _VALUES},
        "ranked_by": permutation.ranked_by,
        "design": asdict(result.design),
        "patterns": None,
    }
    if result.patterns is not None:
        arrays |= pattern_arrays(result.patterns)
        run["patterns"] = pattern_record(result.patterns)
    write_run(folder, run, arrays)
    if r_is_available():
        _write_for_r(result, folder)


def stored_comparison(run: dict[str, Any], arrays: dict[str, Array]) -> Comparison:
    """The comparison that `write_data` stored."""
    settings = Settings(**run["settings"])
    scores = arrays["scores"]
    permutation = Permutation(
        dealings=arrays["dealings"],
        blocks=arrays["blocks"],
        columns=arrays["columns"],
        weights=arrays["weights"],
        ranking=Ranking(scores[1:], scores[:1], settings.score, arrays.get("measures")),
        p_value=run["p_value"],
        ranked_by=run["ranked_by"],
    )
    fields = {name: run[name] for name in _VALUES}
    fields |= {name: arrays.get(name) for name in _ARRAYS}
    return Comparison(
        settings=settings,
        design=Design(**run["design"]),
        permutation=permutation,
        patterns=stored_patterns(run["patterns"], arrays) if run["patterns"] else None,
        caveats=tuple(run["caveats"]),
        warnings=tuple(run["warnings"]),
        **fields,
    )


def _scores(permutation: Permutation) -> Array:
    """A row of scores for each dealing, the observed one first."""
    return np.vstack([permutation.ranking.test, permutation.ranking.null])


def _write_for_r(result: Comparison, folder: Path) -> None:
    """Write the scores as a curve_set, with all that they come from, and verify.R."""
    permutation = result.permutation
    scores = _scores(permutation)
    r = result.r[permutation.columns]
    attributes = {
        "rows": result.rows + 1,
        "r": r,
        "curves": result.curves[:, permutation.columns].ravel(),
        "weights": permutation.weights.ravel(),
        "blocks": permutation.blocks + 1,
        "dealings": permutation.dealings.ravel() + 1,
        "measure": result.settings.measure,
        "alternative": result.settings.alternative.replace("-", "."),
    }
    # The scores of three or more groups lie end to end, so their places are numbered.
    places = r if scores.shape[1] == len(r) else np.arange(1.0, scores.shape[1] + 1)
    labels = ["observed", *(f"dealing{i}" for i in range(1, len(scores)))]
    write_curve_set(folder / "curves.rds", places, scores, labels, attributes)
    write_verify_script(folder, ["verify_comparison.R"])
