"""The report of each kind of result, and reopening a result folder of any kind."""

from __future__ import annotations

from typing import Any

from cmmc_r.aliases import FilePath, ProcedureName
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.results import DISPLAYS
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.testing.result import Result
from cmmc_r.errors import InputError
from cmmc_r.report.base import Report
from cmmc_r.report.comparing.report import ComparisonReport
from cmmc_r.report.migrations import migrate
from cmmc_r.report.run_files import read_run
from cmmc_r.report.screening.report import ScreenReport
from cmmc_r.report.testing.report import ResultReport

# The report for each "kind" in run.json.
REPORTS: dict[str, type[Report[Any]]] = {
    Result.kind: ResultReport,
    Comparison.kind: ComparisonReport,
    Screen.kind: ScreenReport,
}
DISPLAYS.update(REPORTS)


def load_result(
    folder: FilePath,
    alpha: float | None = None,
    procedure: ProcedureName | None = None,
) -> Result | Comparison | Screen:
    """Reopen a result folder, if asked under another level or procedure. Needs no R."""
    try:
        run, arrays = read_run(folder)
        kind = run.get("kind", "test")
        if kind not in REPORTS:
            raise InputError(
                f"{folder} holds a result of the kind {kind!r}, which this cmmc-r "
                "cannot read. Upgrade cmmc-r."
            )
        migrate(run)
        result = REPORTS[kind].load(run, arrays)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder} is not a whole result folder ({type(error).__name__}: {error}). "
            "Give the folder that `save` or --out wrote."
        ) from None
    if alpha is None and procedure is None:
        return result
    return result.decide(alpha, procedure)
