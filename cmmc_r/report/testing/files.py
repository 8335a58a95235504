"""The data files of a test's folder: writing them, and reading them back."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.analysis.ratios import NOT_KEPT, Ratios, shared_distance
from cmmc_r.analysis.samples import NullSample
from cmmc_r.analysis.testing import supplied
from cmmc_r.analysis.testing.comparable import Comparable
from cmmc_r.analysis.testing.regenerate_null_curves import NullCurveRegenerator
from cmmc_r.analysis.testing.result import Result
from cmmc_r.nulls import observed
from cmmc_r.nulls.base import NullRecord
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.ranking import envelope_bounds
from cmmc_r.ranking.envelope_bounds import EnvelopeBounds
from cmmc_r.ranking.ranks import Ranking
from cmmc_r.ranking.split import split_rows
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

RESULT_FILES = (
    "results.csv",
    "run.json",
    "curves.npz",
    "curves.rds",
    "verify.R",
    "envelopes.png",
    "report.html",
)


def write_data(result: Result, folder: Path) -> None:
    """Write results.csv, run.json, curves.npz, and the files for R."""
    write_csv(result.table, folder / "results.csv")
    arrays: dict[str, Any] = {"reference_curves": result.reference_curves}
    for number, sample in enumerate(result.samples, start=1):
        for name, values in _sample_arrays(sample).items():
            arrays[f"{name}_{number}"] = values
    if result.patterns is not None:
        arrays |= pattern_arrays(result.patterns)
    run = {
        "finding": result.finding,
        "guarantee": result.guarantee,
        "global_p_value": result.global_p_value,
        "m0_hat": result.decisions.m0_hat,
        "warnings": result.warnings,
        "seed": result.settings.seed,
        "settings": asdict(result.settings),
        "versions": result.versions,
        "null": asdict(result.null),
        "check": None if result.check is None else asdict(result.check),
        "computed_by": result.computed_by,
        "ranked_by": result.ranked_by,
        "built_in": result.built_in,
        "comparable": None if result.comparable is None else asdict(result.comparable),
        "n_null": result.n_null,
        "label": result.label,
        "notes": result.notes,
        "ids": result.ids,
        "samples": [
            {
                "rows": sample.rows.tolist(),
                "p_values": sample.p_values.tolist(),
                "r_range": sample.r[[0, -1]].tolist(),
                "redrawn": sample.redrawn,
                "count_notes": sample.count_notes,
                "is_constant": sample.is_constant,
                "why_no_ratio": sample.ratios.reason if sample.ratios else "",
            }
            for sample in result.samples
        ],
        "patterns": None
        if result.patterns is None
        else pattern_record(result.patterns),
    }
    write_run(folder, run, arrays)
    if r_is_available():
        _write_for_r(result, folder)


def _sample_arrays(sample: NullSample) -> dict[str, Array | None]:
    """The arrays of one sample, under their stored names."""
    arrays = {
        "r": sample.r,
        "test_curves": sample.test_curves,
        "null_counts": sample.null_counts,
        "central": sample.central,
        "inner_edges": sample.inner_edges,
        "ratios": sample.ratios.values if sample.ratios else None,
    }
    ranking = sample.ranking
    if isinstance(ranking, Ranking):
        return {**arrays, "null_curves": ranking.null, "measures": ranking.measures}
    # Stored folders fix the prefix under which the envelopes' bounds are kept.
    return arrays | {
        f"outline_{name}": vars(ranking)[name] for name in envelope_bounds.ARRAYS
    }


def stored_result(run: dict[str, Any], arrays: dict[str, Array]) -> Result:
    """The test that `write_data` stored, in today's format or an earlier one."""
    if run["format_version"] == 1:
        _from_format_1(run)
    if run["format_version"] in (1, 2):
        _from_format_2(run)
    settings = Settings(**run["settings"])
    record = NullRecord(**run["null"])
    patterns = stored_patterns(run["patterns"], arrays) if run["patterns"] else None
    regenerate = NullCurveRegenerator.of(
        patterns, settings, record, in_r=run["computed_by"] == "spatstat"
    )
    by_sample: dict[str, dict[str, Array]] = defaultdict(dict)
    for stored_name, values in arrays.items():
        name, _, number = stored_name.rpartition("_")
        by_sample[number][name] = values
    samples = []
    for i, sample in enumerate(run["samples"], start=1):
        own = by_sample[str(i)]
        ranking: Ranking | EnvelopeBounds
        if "null_curves" in own:
            ranking = Ranking(
                own["null_curves"],
                own["test_curves"],
                settings.score,
                own.get("measures"),
            )
        else:
            bounds = (own[f"outline_{name}"] for name in envelope_bounds.ARRAYS)
            ranking = EnvelopeBounds(
                own["test_curves"], run["n_null"], settings.alternative, *bounds
            )
        ratios = None
        if "ratios" in own:
            ratios = Ratios(own["ratios"], sample["why_no_ratio"])
        samples.append(
            NullSample(
                rows=np.array(sample["rows"]),
                r=own["r"],
                ranking=ranking,
                p_values=np.array(sample["p_values"]),
                null_counts=own.get("null_counts"),
                redrawn=sample["redrawn"],
                central=own.get("central"),
                regenerate=regenerate,
                count_notes=sample["count_notes"],
                is_constant=sample["is_constant"],
                inner_edges=own.get("inner_edges"),
                ratios=ratios,
            )
        )
    result = Result(
        settings=settings,
        ids=tuple(run["ids"]),
        patterns=patterns,
        null=record,
        samples=tuple(samples),
        reference_curves=arrays.get("reference_curves"),
        label=run["label"],
        notes=tuple(run["notes"]),
        versions=run["versions"],
        check=Check(**run["check"]) if run["check"] else None,
        computed_by=run["computed_by"],
        ranked_by=run["ranked_by"],
        built_in=run["built_in"],
        comparable=Comparable(**run["comparable"]) if run["comparable"] else None,
    )
    return _with_ratios(result) if settings.at is None else result


def _with_ratios(result: Result) -> Result:
    """A result of format 1 or 2, with the ratios that its stored curves can give."""
    at = shared_distance(None, [sample.r for sample in result.samples])
    samples = []
    for sample in result.samples:
        null, null_r = None, sample.r
        if result.null.kind == "curves":
            null, null_r = result.reference_curves, result.samples[0].r
        elif sample.has_null_curves:
            null = sample.null_curves
        if null is None:
            ratios = Ratios.missing(len(sample.rows), NOT_KEPT)
        else:
            test = sample.test_curves
            ratios = Ratios.of(test, null, sample.r, at, result.built_in, null_r)
        samples.append(replace(sample, ratios=ratios))
    settings = replace(result.settings, at=at)
    return replace(result, settings=settings, samples=tuple(samples))


def _from_format_1(run: dict[str, Any]) -> None:
    """Format 1 had no check, types or pooling, and its nulls stored no premise."""
    premises = {"observed": observed.PREMISE, "supplied": supplied.PREMISE}
    kind = run["null"]["kind"]
    run["null"].update(premise=premises.get(kind, ""), drawn=kind not in premises)
    run.update(check=None, computed_by="", ranked_by="")
    if run["patterns"]:
        run["patterns"].update(ids=run["ids"], levels=[[]] * len(run["ids"]))


def _from_format_2(run: dict[str, Any]) -> None:
    """Format 2 drew null patterns by older rules, and kept no notes of its samples."""
    run["settings"]["revision"] = 2
    is_built_in = run["settings"].get("correction") is not None
    run["built_in"] = run["settings"]["summary"] if is_built_in else None
    run["comparable"] = None
    # "id" then meant the patterns' own ids, even if an attribute had that name.
    if run["settings"].get("pool_by") == "id" and "id" in run["patterns"]["attributes"]:
        run["settings"]["pool_by"] = None
    for sample in run["samples"]:
        sample.update(count_notes=None, is_constant=False)


def _write_for_r(result: Result, folder: Path) -> None:
    """Write a curve_set for each sample that has its null curves, and verify.R."""
    settings = result.settings
    dropped = [sample for sample in result.samples if not sample.has_null_curves]
    unsaved = np.concatenate([[], *(sample.rows + 1 for sample in dropped)])
    for number, sample in enumerate(result.samples, start=1):
        if not sample.has_null_curves:
            continue
        labels = [result.ids[row] for row in sample.rows]
        labels += [f"null{i + 1}" for i in range(len(sample.null_curves))]
        attributes = {
            "rows": sample.rows + 1,
            "n_null": result.n_null,
            "unsaved": unsaved,
            "measure": settings.measure,
            "ranking": settings.ranking,
            "alternative": settings.alternative.replace("-", "."),
        }
        if settings.ranking == "split":
            attributes["yardstick"] = split_rows(len(sample.null_curves))[1] + 1
        path = folder / ("curves.rds" if number == 1 else f"curves-{number}.rds")
        curves = np.vstack([sample.test_curves, sample.null_curves])
        write_curve_set(path, sample.r, curves, labels, attributes)
    scripts = ["split.R", "verify.R"] if settings.ranking == "split" else ["verify.R"]
    write_verify_script(folder, scripts)
