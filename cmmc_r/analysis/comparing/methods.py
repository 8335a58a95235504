"""A paragraph that describes a comparison, for the methods section of a paper."""

from __future__ import annotations

from cmmc_r.analysis.comparing.numbers import ComparisonNumbers
from cmmc_r.analysis.comparing.scores import PLAIN
from cmmc_r.analysis.comparing.statements import covariates_text, predictor_text
from cmmc_r.analysis.methods import MEASURE_NAMES, software_sentence, summary_sentence
from cmmc_r.analysis.phrases import group_label
from cmmc_r.checks.groups import UNLIKE_ESTIMATES
from cmmc_r.validation import counted


def methods(result: ComparisonNumbers) -> str:
    """Who was compared, by which curves, and with which software."""
    table = result.group_table
    labels = [group_label(name, result.by) for name in result.groups]
    sizes = [f"{n} in {label}" for label, n in zip(labels, table["subjects"])]
    by = f"{result.by} ({', '.join(sizes)})"
    if result.design.kind != "groups":
        by = predictor_text(result.design, result.by)
    sentences = [
        f"We compared {counted(len(result.rows), 'subject')} by {by} with a "
        "permutation test and a global envelope.",
        _curves(result),
    ]
    if UNLIKE_ESTIMATES in result.caveats:
        sentences.append(
            "Each window was estimated from its points. We left out the points through "
            "which it was drawn, unless too few would have remained."
        )
    if result.filters:
        sentences.append(f"We filtered the data: {'; '.join(result.filters)}.")
    if aside := len(result.design.ids) - len(result.rows):
        reason = "too few points"
        if result.within is not None:
            reason += f" or no other group in their {result.within}"
        sentences.append(f"We set aside {aside} more, for having {reason}.")
    sentences += [_scores(result), _ranking(result)]
    # The mean under random labelling may be simulated too.
    uses_seed = result.relative or not result.uses_all_dealings
    seed = result.settings.seed if uses_seed else None
    return " ".join([*sentences, software_sentence(result.versions, seed)])


def _curves(result: ComparisonNumbers) -> str:
    first, last = result.scored_range
    if result.patterns is not None:
        text = summary_sentence(result.settings, first, last)
        if result.relative:
            text += f" It was set against {result.settings.labelling}."
        return text
    return (
        "Their curves were computed beforehand, and were compared at distances from "
        f"{first:.3g} to {last:.3g}."
    )


def _scores(result: ComparisonNumbers) -> str:
    weights = "equal weights for all subjects"
    if result.weighted:
        weights = "less weight for subjects with few points"
    design = result.design
    predictor = predictor_text(design, result.by)
    if design.kind == "survival":
        predictor = "the martingale residuals of a Cox model (R's package survival)"
    given = f", adjusted for {covariates_text(design)}," if design.covariates else ","
    text = (
        f'At each distance we regressed the quantity "{result.label}" on {predictor}'
        f"{given} with {weights}."
    )
    if result.permutation.variance == PLAIN:
        return f"{text} The scores were the coefficients."
    return (
        f"{text} The scores were t values, with the pooled and with the sandwich (HC2) "
        "variance, and we took the larger of their p-values."
    )


def _ranking(result: ComparisonNumbers) -> str:
    settings = result.settings
    others = f"{result.n_dealings - 1:,} random permutations"
    if result.uses_all_dealings:
        others = f"all {result.n_dealings:,} permutations"
    blocks = "" if result.within is None else f" within each {result.within}"
    side = settings.alternative
    if side != "two-sided":
        direction = "lower" if side == "less" else "higher"
        first = group_label(result.groups[0], result.by)
        side = f"one-sided, for {direction} values in {first}"
    noun = "groups" if result.design.kind == "groups" else "predictor"
    if result.design.covariates:
        noun = "predictor's residuals"
    return (
        f"The observed scores were ranked among those of {others} of the {noun}"
        f"{blocks}, by their {MEASURE_NAMES[settings.measure]} ({side}), at a level of "
        f"{settings.alpha:g}."
    )
