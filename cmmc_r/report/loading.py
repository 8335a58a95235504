"""Reopening a result folder of any kind."""

from __future__ import annotations

from collections.abc import Callable

from cmmc_r.aliases import FilePath, ProcedureName
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.testing.result import Result
from cmmc_r.errors import InputError
from cmmc_r.report.comparing.files import stored_comparison
from cmmc_r.report.run_files import read_run
from cmmc_r.report.screening.files import stored_screen
from cmmc_r.report.testing.files import stored_result

# For each "kind" in run.json, what makes the result from run.json and the arrays.
READERS: dict[str, Callable[..., Result | Comparison | Screen]] = {
    "test": stored_result,
    "comparison": stored_comparison,
    "screen": stored_screen,
}


def load_result(
    folder: FilePath,
    alpha: float | None = None,
    procedure: ProcedureName | None = None,
) -> Result | Comparison | Screen:
    """Reopen a result folder, if asked under another level or procedure. Needs no R."""
    try:
        run, arrays = read_run(folder)
        kind = run.get("kind", "test")
        if kind not in READERS:
            raise InputError(
                f"{folder} holds a result of the kind {kind!r}, which this cmmc-r "
                "cannot read. Upgrade cmmc-r."
            )
        result = READERS[kind](run, arrays)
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
