"""Reading the patterns of a test, and parting the tested ones from the controls."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cmmc_r.errors import InputError
from cmmc_r.patterns.conditions import is_condition
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.reading.options import Options
from cmmc_r.reading.reader import (
    holds_r_patterns,
    is_from_r,
    load_if_from_r,
    read_patterns,
    read_together,
)


def tested_and_controls(
    points: Any,
    reference: Sequence[Any],
    select: Sequence[str],
    exclude: Sequence[str],
    reading: dict[str, Any],
) -> tuple[PatternSet, PatternSet | None]:
    """Read the patterns to test, and the controls if there is a `reference`.

    That is either conditions on the patterns in `points`, or one source of controls.
    """
    if len(reference) == 1 and _holds_controls(reference[0]):
        data, controls = _read_with_reference(points, reference[0], reading)
    else:
        data = read_patterns(points, **reading)
        controls = None
    of_controls = [name for name in exclude if controls and name in controls.ids]
    of_data = [name for name in exclude if name in data.ids or name not in of_controls]
    data = data.drop(*of_data)
    if controls is not None:
        controls = controls.drop(*of_controls)
    elif reference:
        controls = data.where(*reference)
        data = data if select else data.drop(*controls.ids)
    return data.where(*select), controls


def _holds_controls(reference: Any) -> bool:
    """Whether a value of --reference is a file or an R object, and no condition."""
    if not isinstance(reference, str):
        return True
    return not is_condition(reference) or os.path.exists(reference)


def _read_with_reference(
    points: Any, reference: Any, reading: dict[str, Any]
) -> tuple[PatternSet, PatternSet | None]:
    """Read the test patterns and the file of controls, with the `reading` options."""
    if not is_from_r(reference) and not Path(reference).exists():
        raise InputError(
            f"--reference takes NAME=VALUE or a file; {reference!r} is neither."
        )
    tested = load_if_from_r(points)
    controls = load_if_from_r(reference)
    if holds_r_patterns(controls):
        for_r_patterns = ("column", "missing", "outside", "duplicates")
        shared = {name: reading[name] for name in for_r_patterns}
        mark = reading["mark"] if holds_r_patterns(tested) else None
        data = read_patterns(tested, **reading)
        return data, read_patterns(controls, mark=mark, **shared)
    if holds_r_patterns(tested):
        return read_patterns(tested, **reading), read_patterns(controls, **reading)
    data, control_patterns = read_together([tested, controls], Options(**reading))
    return data, control_patterns
