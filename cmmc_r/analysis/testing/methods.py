"""A paragraph that describes a test, for the methods section of a paper."""

from __future__ import annotations

import numpy as np

from cmmc_r.analysis.methods import MEASURE_NAMES, software_sentence, summary_sentence
from cmmc_r.analysis.testing.numbers import ResultNumbers
from cmmc_r.curves.kinds import kind_of
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.validation import counted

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
        scale = ", on the scale of K" if kind_of(result.built_in).is_centred_l else ""
        sentences.append(
            "Each ratio is the curve over the null's mean at the distance "
            f"{settings.at:g}{scale}."
        )
    if check is not None and check.fitted:
        sentences.append(
            f"The null {'passed' if check.passed else 'failed'} a leave-one-out check "
            f"on its {len(check.ids)} controls (p = {check.p_value:.2g})."
        )
    seed = settings.seed if result.null.drawn else None
    return " ".join([*sentences, software_sentence(result.versions, seed)])


def _ranking(result: ResultNumbers) -> str:
    settings = result.settings
    measure = MEASURE_NAMES[settings.measure]
    if settings.ranking == "split":
        measure += " among a separate set of null curves"
    return (
        f"Each curve was ranked among {result.n_null:,} null curves by its {measure} "
        f"({settings.ranking} ranking, {settings.alternative})."
    )


def _curves(result: ResultNumbers) -> str:
    first = min(sample.r[0] for sample in result.samples)
    last = max(sample.r[-1] for sample in result.samples)
    return summary_sentence(result.settings, first, last)
