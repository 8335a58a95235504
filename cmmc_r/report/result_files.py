"""The data of a result folder: writing it, and reopening it whole."""

from __future__ import annotations

import json
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.aliases import ProcedureName
from cmmc_r.analysis.samples import NullSample
from cmmc_r.analysis.testing import supplied
from cmmc_r.analysis.testing.regenerate_null_curves import NullCurveRegenerator
from cmmc_r.analysis.testing.result import Result
from cmmc_r.bridge.files import write_in_r
from cmmc_r.bridge.session import SCRIPTS, session
from cmmc_r.errors import InputError, RError, warn
from cmmc_r.nulls import observed
from cmmc_r.nulls.base import NullRecord
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window
from cmmc_r.ranking import envelope_bounds
from cmmc_r.ranking.envelope_bounds import EnvelopeBounds
from cmmc_r.ranking.ranks import Ranking
from cmmc_r.ranking.split import split_rows
from cmmc_r.report.csv_output import write_csv
from cmmc_r.report.folders import digest
from cmmc_r.settings import Settings
from cmmc_r.validation import Array

FORMAT_VERSION = 3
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
        arrays["points"] = np.vstack([pattern.xy for pattern in result.patterns])
        marked = [pattern.codes for pattern in result.patterns if pattern.levels]
        arrays["types"] = np.concatenate(marked) if marked else None
    np.savez(
        folder / "curves.npz", **{k: v for k, v in arrays.items() if v is not None}
    )
    run = {
        "format_version": FORMAT_VERSION,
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
            }
            for sample in result.samples
        ],
        "patterns": None if result.patterns is None else _describe(result.patterns),
        "curves_sha256": digest(folder / "curves.npz"),
    }
    text = json.dumps(run, indent=1, default=_json_value, allow_nan=False)
    (folder / "run.json").write_text(text + "\n", encoding="utf-8")
    _write_for_r(result, folder)


def _sample_arrays(sample: NullSample) -> dict[str, Array | None]:
    arrays = {
        "r": sample.r,
        "test_curves": sample.test_curves,
        "null_counts": sample.null_counts,
        "central": sample.central,
        "inner_edges": sample.inner_edges,
    }
    ranking = sample.ranking
    if isinstance(ranking, Ranking):
        return {**arrays, "null_curves": ranking.null, "measures": ranking.measures}
    return arrays | {
        f"outline_{name}": vars(ranking)[name] for name in envelope_bounds.ARRAYS
    }


def load_result(
    folder: str | os.PathLike[str],
    alpha: float | None = None,
    procedure: ProcedureName | None = None,
) -> Result:
    """Reopen a result folder, if asked under another level or procedure. Needs no R."""
    path = Path(folder).expanduser()
    try:
        run = json.loads((path / "run.json").read_text(encoding="utf-8"))
        if run["format_version"] == 1:
            _from_format_1(run)
        if run["format_version"] in (1, 2):
            _from_format_2(run)
        elif run["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{folder} has format version {run['format_version']}, and this cmmc-r "
                f"reads up to {FORMAT_VERSION}. Upgrade cmmc-r."
            )
        if digest(path / "curves.npz") != run["curves_sha256"]:
            raise ValueError("curves.npz is not the file that was saved with run.json")
        with np.load(path / "curves.npz") as stored:
            result = _result(run, dict(stored))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder} is not a whole result folder ({type(error).__name__}: {error}). "
            "Give the folder that `save` or --out wrote."
        ) from None
    return (
        result
        if (alpha, procedure) == (None, None)
        else result.decide(alpha, procedure)
    )


def _result(run: dict[str, Any], arrays: dict[str, Array]) -> Result:
    settings = Settings(**run["settings"])
    record = NullRecord(**run["null"])
    patterns = _patterns(run["patterns"], arrays) if run["patterns"] else None
    regenerate = NullCurveRegenerator.of(
        patterns, settings, record, in_r=run["computed_by"] == "spatstat"
    )
    samples = []
    for i, sample in enumerate(run["samples"], start=1):
        own = {
            n.rpartition("_")[0]: a for n, a in arrays.items() if n.endswith(f"_{i}")
        }
        ranking: Ranking | EnvelopeBounds
        if "null_curves" in own:
            curves = own["null_curves"], own["test_curves"]
            ranking = Ranking(*curves, settings.score, own.get("measures"))
        else:
            records = (own[f"outline_{name}"] for name in envelope_bounds.ARRAYS)
            ranking = EnvelopeBounds(
                own["test_curves"], run["n_null"], settings.alternative, *records
            )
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
            )
        )
    return Result(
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
    )


def _patterns(stored: dict[str, Any], arrays: dict[str, Array]) -> PatternSet:
    windows = [Window.from_dict(window) for window in stored["windows"]]
    points = np.split(arrays["points"], np.cumsum(stored["counts"])[:-1])
    patterns, at = [], 0
    for xy, window, levels in zip(points, stored["window"], stored["levels"]):
        pattern = PointPattern.trusted(xy, windows[window])
        if levels:
            pattern = pattern.with_types(arrays["types"][at : at + len(xy)], levels)
            at += len(xy)
        patterns.append(pattern)
    about = {name: stored[name] for name in ("ids", "attributes", "notes", "origin")}
    return PatternSet(patterns, **about, filters=stored.get("filters", ()))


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
    # "id" then meant the patterns' own ids, even if an attribute had that name.
    if run["settings"].get("pool_by") == "id" and "id" in run["patterns"]["attributes"]:
        run["settings"]["pool_by"] = None
    for sample in run["samples"]:
        sample.update(count_notes=None, is_constant=False)


def _describe(patterns: PatternSet) -> dict[str, Any]:
    texts = [json.dumps(pattern.window.to_dict()) for pattern in patterns]
    distinct = {text: i for i, text in enumerate(dict.fromkeys(texts))}
    return {
        "ids": patterns.ids,
        "origin": patterns.origin,
        "notes": patterns.notes,
        "filters": patterns.filters,
        "levels": [pattern.levels for pattern in patterns],
        "counts": patterns.counts.tolist(),
        "window": [distinct[text] for text in texts],
        "windows": [json.loads(text) for text in distinct],
        "attributes": {
            str(name): [_json_value(value) for value in values.tolist()]
            for name, values in patterns.attributes.items()
        },
    }


def _json_value(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if isinstance(value, (str, int, float, type(None))) else str(value)


def _write_for_r(result: Result, folder: Path) -> None:
    try:
        session()
    except RError as error:
        warn(f"curves.rds and verify.R are not written. {error}")
        return
    settings = result.settings
    unsaved = [
        sample.rows + 1 for sample in result.samples if not sample.has_null_curves
    ]
    for number, sample in enumerate(result.samples, start=1):
        if not sample.has_null_curves:
            continue
        labels = [result.ids[row] for row in sample.rows]
        labels += [f"null{i + 1}" for i in range(len(sample.null_curves))]
        how = {
            "rows": sample.rows + 1,
            "n_null": result.n_null,
            "unsaved": np.concatenate([[], *unsaved]),
            "measure": settings.measure,
            "ranking": settings.ranking,
            "alternative": settings.alternative.replace("-", "."),
        }
        if settings.ranking == "split":
            how["yardstick"] = split_rows(len(sample.null_curves))[1] + 1
        path = folder / ("curves.rds" if number == 1 else f"curves-{number}.rds")
        curves = np.vstack([sample.test_curves, sample.null_curves]) + 0.0
        write_in_r("cmmc_save_curves", path, sample.r, curves, labels, how)
    scripts = ["split.R", "verify.R"] if settings.ranking == "split" else ["verify.R"]
    code = b"\n".join((SCRIPTS / name).read_bytes() for name in scripts)
    (folder / "verify.R").write_bytes(code)
