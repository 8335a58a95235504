"""Writing the cases of every step, with R's results, as a folder of plain files."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable
from pathlib import Path
from string import Template

from cmmc_r.aliases import FilePath
from cmmc_r.bridge.calls import r_versions
from cmmc_r.crosscheck.portable import procedure_cases, ranking_cases, steps
from cmmc_r.crosscheck.portable.curve_cases import curve_cases
from cmmc_r.crosscheck.portable.steps import Row, SolvedCase, Step
from cmmc_r.crosscheck.portable.value_files import write_checksums
from cmmc_r.report.folders import check_destination, staged
from cmmc_r.version import __version__

_CASES = {
    steps.CURVES: curve_cases,
    steps.RANKS: ranking_cases.rank_cases,
    steps.MEASURES: ranking_cases.measure_cases,
    steps.P_VALUES: ranking_cases.p_value_cases,
    steps.ADJUSTED: procedure_cases.adjusted_cases,
    steps.DECISIONS: procedure_cases.decision_cases,
    steps.FWER: procedure_cases.fwer_cases,
}


def export_cases(folder: FilePath) -> int:
    """Write the cases and their README in `folder`, and return the number of cases.

    Nothing that is already there is harmed: neither answers, nor a stored result.
    """
    check_destination(folder, ["README.md"], option="--export")
    with staged(folder, replace_all=False, option="--export") as scratch:
        counts = [_write_step(scratch, step, cases()) for step, cases in _CASES.items()]
        write_checksums(scratch)
        (scratch / "README.md").write_bytes(_readme().encode())
    return sum(counts)


def _write_step(folder: Path, step: Step, cases: Iterable[SolvedCase]) -> int:
    """Write a step's tables, smallest case first, and return the number of cases."""
    tables: dict[str, list[Row]] = {"cases": [], "expected": []}
    for case in sorted(cases, key=lambda case: case.size):
        about = {"size": case.size, "source": case.source, "probes": case.probes}
        tables["cases"].append({"case": case.name, **case.settings, **about})
        for name, rows in case.inputs.items():
            named_rows = [{"case": case.name, **row} for row in rows]
            tables.setdefault(name, []).extend(named_rows)
        for place, value in case.expected.items():
            cells = (case.name, *place, value)
            tables["expected"].append(dict(zip(step.columns, cells)))
    for name, rows in tables.items():
        with open(folder / step.file(name), "w", encoding="ascii", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(rows[0])
            writer.writerows(map(_cell, row.values()) for row in rows)
    return len(tables["cases"])


def _cell(value: object) -> str:
    """A value as text; a real number with the 17 digits that give it back exactly."""
    if not isinstance(value, float):
        return str(value)
    if math.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    return "NaN" if math.isnan(value) else f"{value + 0.0:.17g}"


def _readme() -> str:
    """The specification of the files, with the versions that computed them."""
    found = r_versions()
    used = ("R", "spatstat.geom", "spatstat.explore", "GET")
    versions = [f"cmmc-r {__version__}", *(f"{name} {found[name]}" for name in used)]
    text = Path(__file__).with_name("specification.md").read_text("utf-8")
    return Template(text).substitute(versions=", ".join(versions))
