"""A test's report: its result folder, and reading that back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.analysis.ratios import NOT_KEPT, Ratios, shared_distance
from cmmc_r.analysis.samples import NullSample
from cmmc_r.analysis.testing.comparable import Comparable
from cmmc_r.analysis.testing.regenerate_null_curves import NullCurveRegenerator
from cmmc_r.analysis.testing.result import Result
from cmmc_r.nulls.base import NullRecord
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.ranking import envelope_bounds, focus, teachers
from cmmc_r.ranking.envelope_bounds import EnvelopeBounds
from cmmc_r.ranking.focus import Focus
from cmmc_r.ranking.ranks import Ranking
from cmmc_r.ranking.split import split_rows
from cmmc_r.ranking.teachers import Teachers
from cmmc_r.report.base import Report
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
from cmmc_r.report.testing.text import result_text
from cmmc_r.settings import Settings
from cmmc_r.validation import Array


class ResultReport(Report[Result]):
    """Shows and stores a `Result`."""

    package = "cmmc_r.report.testing"
    files = (*Report.files, *R_FILES, "envelopes.png")

    def text(self, verbose: bool) -> str:
        return result_text(self.result, verbose)

    def figure(self, *args: Any) -> Any:
        from cmmc_r.report.testing.figures import envelope_figure

        return envelope_figure(self.result, *args)

    def page_values(self, in_full: bool) -> dict[str, Any]:
        from cmmc_r.report.testing.page import notebook_values, page_values

        return page_values(self.result) if in_full else notebook_values(self.result)

    def write_files(self, folder: Path) -> None:
        from cmmc_r.report.style import png
        from cmmc_r.report.testing.sheets import envelope_sheets

        for page, sheet in enumerate(envelope_sheets(self.result), start=1):
            name = "envelopes.png" if page == 1 else f"envelopes-{page}.png"
            png(sheet, folder / name)
        if r_is_available():
            _write_for_r(self.result, folder)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array | None]]:
        result = self.result
        arrays = {"reference_curves": result.reference_curves}
        for number, sample in enumerate(result.samples, start=1):
            for name, values in _sample_arrays(sample).items():
                arrays[f"{name}_{number}"] = values
        if result.teachers is not None:
            arrays |= _prefixed("teacher", result.teachers, teachers.ARRAYS)
        if result.intensities:
            arrays["intensities"] = np.array(list(result.intensities.values()))
        run = {
            "global_p_value": result.global_p_value,
            "m0_hat": result.decisions.m0_hat,
            "null": asdict(result.null),
            "check": result.check and asdict(result.check),
            "built_in": result.built_in,
            "comparable": result.comparable and asdict(result.comparable),
            "n_null": result.n_null,
            "label": result.label,
            "samples": [_sample_record(sample) for sample in result.samples],
            "patterns": pattern_record(result.patterns),
        }
        return run, arrays | pattern_arrays(result.patterns)

    @staticmethod
    def restored(
        run: dict[str, Any], arrays: dict[str, Array], shared: dict[str, Any]
    ) -> Result:
        settings = shared["settings"]
        null = NullRecord(**run["null"])
        patterns = stored_patterns(run["patterns"], arrays)
        in_r = run["computed_by"] == "spatstat"
        regenerate = NullCurveRegenerator.of(patterns, settings, null, in_r)
        by_sample: dict[str, dict[str, Array]] = defaultdict(dict)
        for stored_name, values in arrays.items():
            name, _, number = stored_name.rpartition("_")
            by_sample[number][name] = values
        samples = [
            _restored_sample(record, by_sample[str(i)], settings, run["n_null"])
            for i, record in enumerate(run["samples"], start=1)
        ]
        result = Result(
            patterns=patterns,
            null=null,
            samples=tuple(replace(each, regenerate=regenerate) for each in samples),
            reference_curves=arrays.get("reference_curves"),
            label=run["label"],
            check=Check(**run["check"]) if run["check"] else None,
            built_in=run["built_in"],
            comparable=Comparable(**run["comparable"]) if run["comparable"] else None,
            teachers=_restored_teachers(arrays, settings, run["n_null"]),
            intensities=dict(zip(null.estimates, arrays.get("intensities", ()))),
            **shared,
        )
        return _with_ratios(result) if settings.at is None else result


def _sample_record(sample: NullSample) -> dict[str, Any]:
    """What run.json holds of one sample."""
    return {
        "rows": sample.rows.tolist(),
        "p_values": sample.p_values.tolist(),
        "r_range": sample.r[[0, -1]].tolist(),
        "redrawn": sample.redrawn,
        "count_notes": sample.count_notes,
        "is_constant": sample.is_constant,
        "why_no_ratio": sample.ratios.reason if sample.ratios else "",
    }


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
        if ranking.focus is not None:
            arrays |= _prefixed("focus", ranking.focus, focus.ARRAYS)
        return {**arrays, "null_curves": ranking.null, "measures": ranking.measures}
    # Stored folders fix the prefix under which the envelopes' bounds are kept.
    return arrays | _prefixed("outline", ranking, envelope_bounds.ARRAYS)


def _prefixed(prefix: str, owner: object, names: Iterable[str]) -> dict[str, Array]:
    """Some arrays of an object, under their stored names."""
    return {f"{prefix}_{name}": getattr(owner, name) for name in names}


def _restored_teachers(
    arrays: dict[str, Array], settings: Settings, n_null: int
) -> Teachers | None:
    if not settings.score.is_adaptive:
        return None
    stored = {name: arrays[f"teacher_{name}"] for name in teachers.ARRAYS}
    return Teachers(**stored, n_null=n_null, alternative=settings.alternative)


def _restored_sample(
    record: dict[str, Any], arrays: dict[str, Array], settings: Settings, n_null: int
) -> NullSample:
    """The sample that gave this `_sample_record` and these `_sample_arrays`."""
    test = arrays["test_curves"]
    ranking: Ranking | EnvelopeBounds
    if "null_curves" in arrays:
        measures = arrays.get("measures")
        learned = None
        if settings.score.is_adaptive:
            learned = Focus(*(arrays[f"focus_{name}"] for name in focus.ARRAYS))
        null = arrays["null_curves"]
        ranking = Ranking(null, test, settings.score, measures, learned)
    else:
        bounds = (arrays[f"outline_{name}"] for name in envelope_bounds.ARRAYS)
        ranking = EnvelopeBounds(test, n_null, settings.alternative, *bounds)
    ratios = None
    if "ratios" in arrays:
        ratios = Ratios(arrays["ratios"], record["why_no_ratio"])
    return NullSample(
        rows=np.array(record["rows"]),
        r=arrays["r"],
        ranking=ranking,
        p_values=np.array(record["p_values"]),
        null_counts=arrays.get("null_counts"),
        redrawn=record["redrawn"],
        central=arrays.get("central"),
        count_notes=record["count_notes"],
        is_constant=record["is_constant"],
        inner_edges=arrays.get("inner_edges"),
        ratios=ratios,
    )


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
            "measure": settings.score.plain_measure,
            "ranking": settings.ranking,
            "alternative": settings.alternative.replace("-", "."),
        }
        if settings.ranking == "split":
            attributes["yardstick"] = split_rows(len(sample.null_curves))[1] + 1
        if result.teachers is not None:
            attributes["teachers"] = _teachers_for_r(result.teachers)
        path = folder / ("curves.rds" if number == 1 else f"curves-{number}.rds")
        curves = np.vstack([sample.test_curves, sample.null_curves])
        write_curve_set(path, sample.r, curves, labels, attributes)
    scripts = ["split.R"] if settings.ranking == "split" else []
    if result.teachers is not None:
        scripts = ["split.R", "adaptive.R"]
    write_verify_script(folder, [*scripts, "verify.R"])


def _teachers_for_r(found: Teachers) -> dict[str, Array]:
    """What adaptive.R needs. The ranks lie end to end, teacher by teacher."""
    return {
        "distances": found.distances,
        "rows": found.rows + 1,
        "ranks": found.ranks.ravel(),
        "subjects": found.subjects,
    }
