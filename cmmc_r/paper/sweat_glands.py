"""The paper's application to the sweat gland data of Kuronen et al. (2021)."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.analysis.testing.result import Result
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.analysis.testing.statements import decision_text
from cmmc_r.compute.runner import Runner
from cmmc_r.errors import InputError
from cmmc_r.inference.multitest import multitest
from cmmc_r.models.fitting import Mixture, fit_mixture
from cmmc_r.paper.published import published
from cmmc_r.paper.reproduction import Output
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.power.figures import Lines, facet_figure, patterns_figure
from cmmc_r.ranking.p_values import conformal_pvalues
from cmmc_r.reading.reader import read_patterns

DOWNLOAD_HINT = (
    "The sweat gland data carry no licence, so they are not shipped. Download "
    "glands.csv and meta.csv from https://github.com/mikkoku/SweatPaper (Kuronen, "
    "Myllymäki, Loavenbruck and Särkkä 2021), and name their folder with --data DIR."
)
GROUPS = {"control": "Controls", "diagnosed": "MNA Diagnosed", "suspected": "MNA"}
NULLS = ("control", "diagnosed")
DRAWS = 400_000

# Our name for each model, and the authors'.
PUBLISHED_AS = {"sequential": "smwn", "generative": "gm"}


def read_glands(folder: Path | None) -> PatternSet:
    """Read all 15 subjects from the folder of glands.csv and meta.csv."""
    if folder is None:
        raise InputError(DOWNLOAD_HINT)
    if not all((folder / name).is_file() for name in ("glands.csv", "meta.csv")):
        raise InputError(f"{folder} lacks glands.csv or meta.csv. {DOWNLOAD_HINT}")
    return read_patterns(folder / "glands.csv", windows=folder / "meta.csv")


def reproduce_sweat_glands(
    data: PatternSet, runner: Runner, n: int = 5000, draws: int = DRAWS, seed: int = 1
) -> Output:
    """Test the subjects under both models, with each of two groups as the null.

    `n` is the number of null patterns, and `draws` that of the ABC simulations. As in
    the paper, subject 97 is left out.
    """
    used = data.drop("97")
    references = used.where(group=[GROUPS[name] for name in NULLS])
    fits = _fits(references, runner, draws, seed)
    results = {}
    for null in NULLS:
        reference = used.where(group=GROUPS[null])
        for model, fitted in fits.items():
            results[model, null] = cmmc_test(
                used.drop(*reference.ids),
                Mixture([fitted[name] for name in reference.ids], reference),
                n_sim=n,
                seed=seed,
                resolution="none",
                engine="native",
                workers=runner,
            )
    table = pd.concat([_p_values(*key, result) for key, result in results.items()])
    table = _with_published(table)
    estimates = pd.DataFrame(
        [(m, name, str(fit)) for m in PUBLISHED_AS for name, fit in fits[m].items()],
        columns=["model", "subject", "fit"],
    )
    titled = {
        f"{name}: {group}, {len(pattern)} glands": pattern
        for group, label in GROUPS.items()
        for name, pattern in data.where(group=label).items()
    }
    figures = {
        "sweat-glands-patterns": patterns_figure(titled, 5),
        "sweat-glands-rejections": _rejections_figure(table),
    }
    for (model, null), result in results.items():
        figure = figures[f"sweat-glands-{model}-{null}"] = result.plot()
        title = f"Null: the {model} model fitted to the {null} group"
        figure.suptitle(f"{title}. Storey-BH, FDR 0.05", fontsize=11)
    tables = {"sweat-glands": table, "sweat-glands-fits": estimates}
    return Output(figures, tables, _text(estimates, table, results))


def _fits(
    reference: PatternSet, runner: Runner, draws: int, seed: int
) -> dict[str, dict[str, Any]]:
    """Each model's fit to each subject. "sequential" is simulated without its noise."""
    mle = fit_mixture(reference, "sequential", "error", 0, runner, {"noise": False})
    abc = fit_mixture(reference, "generative", "error", seed, runner, {"draws": draws})
    noiseless: Any = mle.components
    fits = {
        "sequential": noiseless,
        "sequential-with-noise": [replace(fit, noise=True) for fit in noiseless],
        "generative": abc.components,
    }
    return {model: dict(zip(reference.ids, each)) for model, each in fits.items()}


def _p_values(model: str, null: str, result: Result) -> pd.DataFrame:
    """Tabulate the conformal and the naive p-value of each subject in one test.

    The authors' naive tests give each subject a tenth of n, also when m is 9.
    """
    sample = result.samples[0]
    n_naive = result.n_null // 10
    split = sample.null_curves[: n_naive * len(result.ids)]
    naive = conformal_pvalues(
        split, sample.test_curves, ranking="naive", engine="native"
    )

    def rows(method: str, n: int, p: Any) -> pd.DataFrame:
        test = {"model": model, "null_group": null, "method": method, "n": n}
        return pd.DataFrame({**test, "subject": list(result.ids), "p_value": p})

    conformal = rows("conformal", result.n_null, result.p_values)
    return pd.concat([conformal, rows("naive", n_naive, naive)])


def _with_published(table: pd.DataFrame) -> pd.DataFrame:
    """Add the authors' p-values, as the column `published`."""
    theirs = published("sweat_gland_p_values")
    theirs = theirs.assign(
        model=theirs["model"].map({v: k for k, v in PUBLISHED_AS.items()}),
        subject=theirs["subjectid"].astype(str),
        published=theirs["p_value"],
    )
    keys = ["model", "null_group", "method", "subject"]
    return table.merge(theirs[[*keys, "published"]], how="left", on=keys)


def _rejections_figure(table: pd.DataFrame) -> Any:
    """Draw the number of subjects that Storey-BH rejects against its level."""
    rows = []
    tests = table.groupby(["null_group", "model", "method"], sort=False)
    for (null, model, method), part in tests:
        p = part["p_value"].to_numpy()
        n = int(part["n"].iloc[0])
        for alpha in np.arange(1, 201) / 1000:
            count = multitest(p, alpha, "storey", n).rejected.sum()
            rows.append((f"{null} null, m = {len(p)}", model, method, alpha, count))
    columns = ["panel", "model", "method", "alpha", "rejections"]
    counts = pd.DataFrame(rows, columns=columns)
    lines = Lines(counts, ["model"], ["method"])
    return facet_figure(counts, "alpha", "rejections", lines, "Rejections by Storey-BH")


def _text(
    estimates: pd.DataFrame, table: pd.DataFrame, results: dict[tuple[str, str], Result]
) -> str:
    """The fits, p-values and decisions, as text to print."""
    fits = (f"{row.subject:>4}  {row.fit}" for row in estimates.itertuples())
    parts = ["\n".join(fits)]
    for (model, null), result in results.items():
        if model not in PUBLISHED_AS:
            continue
        rows = table[table["null_group"] == null].set_index("subject")
        columns = {}
        for method in ("conformal", "naive"):
            of_method = rows[rows["method"] == method]
            of_model = of_method[of_method["model"] == model]
            columns[method] = of_model["p_value"]
            columns[f"{method}, published"] = of_model["published"]
            if model == "sequential":
                noisy = of_method[of_method["model"] == "sequential-with-noise"]
                columns[f"{method}, with noise"] = noisy["p_value"]
        title = f"The {model} model, {null} group as the null"
        if model == "sequential":
            title += " (simulated without noise, as by the authors)"
        p_values = pd.DataFrame(columns).reset_index()
        lines = [
            title,
            p_values.to_string(index=False, float_format="%.4f"),
            f"{decision_text(result)} m0_hat = {result.decisions.m0_hat:.3g}.",
            _check_text(result),
        ]
        if model == "sequential":
            with_noise = results["sequential-with-noise", null]
            lines.append(f"With noise: {decision_text(with_noise)}")
            lines.append(_check_text(with_noise))
        parts.append("\n".join(lines))
    parts.append(
        "Where a check fails, the null also rejects the subjects that it was fitted "
        "to, so a rejection need not mean disease. Four controls can neither support "
        "the published finding nor refute it."
    )
    return "\n\n".join(parts)


def _check_text(result: Result) -> str:
    """Say whether the null accepts the subjects that it was fitted to."""
    check = result.check
    if check is None:
        return "The null could not be checked."
    each = ", ".join(f"{i}: {p:.4f}" for i, p in zip(check.ids, check.p_values))
    verdict = "passed" if check.passed else "failed"
    return f"Check {verdict} (p = {check.p_value:.2g}). Each left out in turn: {each}."
