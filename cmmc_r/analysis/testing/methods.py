"""A paragraph that describes a test, for the methods section of a paper."""

from __future__ import annotations

import numpy as np

from cmmc_r.analysis.testing.numbers import ResultNumbers
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.patterns.subjects import subject_noun
from cmmc_r.validation import counted

_SUMMARIES = {
    "L": "centred L function",
    "K": "K function",
    "Linhom": "centred inhomogeneous L function",
    "Kinhom": "inhomogeneous K function",
    "pcf": "pair correlation function",
    "G": "nearest-neighbour function G",
    "F": "empty-space function F",
    "J": "J function",
}
_MEASURES = {
    "erl": "extreme rank length",
    "cont": "continuous rank",
    "area": "area rank",
}
_RATES = {"FDR": "false discovery rate", "FWER": "family-wise error rate"}


def methods(result: ResultNumbers) -> str:
    """What was tested, against what, and with which software."""
    settings = result.settings
    check = result.check
    procedure = find_procedure(settings.procedure)
    tested = len(result.decisions.p_values)
    noun = "pattern" if settings.pool_by is None else "subject"
    sentences = [
        f"We tested {counted(tested, noun)} with conformal multiple Monte Carlo tests "
        "(Biscio, Mazoyer and Vejling, Spatial Statistics).",
        _curves(result),
    ]
    if result.filters:
        sentences.append(f"We filtered the data: {'; '.join(result.filters)}.")
    if tested < len(result.ids):
        aside = len(result.ids) - tested
        sentences.append(f"We set aside {aside} more, for having too few points.")
    sentences += [
        f"The null was {result.null.label}.",
        _ranking(result),
        f"We applied the {procedure.title} procedure with a nominal "
        f"{_RATES[procedure.controls]} of {settings.alpha:g}.",
    ]
    if not np.isnan(result.ratios).all():
        scale = ", on the scale of K" if result.built_in in ("L", "Linhom") else ""
        sentences.append(
            "Each ratio is the curve over the null's mean at the distance "
            f"{settings.at:g}{scale}."
        )
    if check is not None and check.fitted:
        sentences.append(
            f"The null {'passed' if check.passed else 'failed'} a leave-one-out check "
            f"on its {len(check.ids)} controls (p = {check.p_value:.2g})."
        )
    names = ("cmmc-r", "R", "spatstat.explore", "GET")
    software = [
        f"{name} {result.versions[name]}" for name in names if name in result.versions
    ]
    seed = f", with seed {settings.seed}" if result.null.drawn else ""
    return " ".join([*sentences, f"We used {', '.join(software)}{seed}."])


def _ranking(result: ResultNumbers) -> str:
    settings = result.settings
    measure = _MEASURES[settings.measure]
    if settings.ranking == "split":
        measure += " among a separate set of null curves"
    return (
        f"Each curve was ranked among {result.n_null:,} null curves by its {measure} "
        f"({settings.ranking} ranking, {settings.alternative})."
    )


def _curves(result: ResultNumbers) -> str:
    settings = result.settings
    built_in = settings.correction is not None
    text = _SUMMARIES[settings.summary] if built_in else f"curve {settings.summary}"
    if len(settings.types) == 2:
        text = "cross-type {} from {} to {}".format(text, *settings.types)
    elif settings.types:
        text += f" of the {settings.types[0]} points"
    if built_in:
        text += f', with spatstat\'s "{settings.correction}" edge correction'
    if settings.bandwidth is not None:
        text += (
            f" and a Gaussian kernel intensity of bandwidth {settings.bandwidth:.4g}"
        )
    if settings.pool_by is not None:
        text += f", pooled over the patterns of each {subject_noun(settings.pool_by)}"
    first = min(sample.r[0] for sample in result.samples)
    last = max(sample.r[-1] for sample in result.samples)
    span = f"{first:.3g} to {last:.3g}"
    return f"Each was summarised by the {text}, at distances from {span}."
