"""What a result says of itself in words: finding, guarantee, notices and methods."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.methods import MEASURE_NAMES, software_sentence, summary_sentence
from cmmc_r.analysis.phrases import capitalised
from cmmc_r.analysis.testing.departures import departure_text
from cmmc_r.analysis.testing.effects import direction_text
from cmmc_r.analysis.testing.numbers import MANY, ResultNumbers
from cmmc_r.curves.kinds import kind_of
from cmmc_r.inference.multitest import multitest
from cmmc_r.inference.planning import smallest_n
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.notices.base import Notice
from cmmc_r.validation import Array, counted, listing

# The most ids that the finding names: of the rejected, and of those set aside.
MOST_NAMED = 12
MOST_NAMED_ASIDE = 4

# What to do instead of a null that fails its check.
_ADVICE = {
    "fitted": "The controls differ more than the fitted models allow. Fit the null to "
    "their curves instead (--fit curves) or, with many controls, use them as they are.",
    "curves": "Some controls lie far from the others: see the check's table. With many "
    "controls, use them as they are (no --fit).",
}

_RATES = {"FDR": "false discovery rate", "FWER": "family-wise error rate"}


def finding(result: ResultNumbers) -> str:
    """The decision and its directions, after the failure of the null's check if any.

    It only points to the `decision_notices`, which have their own words.
    """
    sentences = [_decision(result, named=len(result.ids) <= MANY)]
    sentences.append(direction_text(result))
    if result.teachers is not None and result.rejected.sum() > 1:
        sentences.append(departure_text(result.teachers, result.directions))
    doubtful = {row for row, note in enumerate(result.count_notes) if note}
    doubtful.update(result.rejected_above_alpha)
    if count := sum(result.rejected[row] for row in doubtful):
        sentences.append(f"A warning concerns {count} of the rejected.")
    aside = [name for name, p in zip(result.ids, result.p_values) if math.isnan(p)]
    if aside:
        names = f": {listing(aside)}" if len(aside) <= MOST_NAMED_ASIDE else ""
        why = "had too few points to test"
        if result.null.set_aside:
            why = "could not be fitted"
        sentences.append(f"{len(aside)} more {why}{names}.")
    if result.null.is_conservative and not result.decisions.rejected.all():
        sentences.append(
            "A model that is fitted to the tested pattern absorbs much of what this "
            'curve measures, so "no departure" is weak evidence for the model.'
        )
    if failure := _failure(result):
        sentences.insert(0, f"{failure}, so do not rely on what follows.")
    return " ".join(filter(None, sentences))


def _decision(result: ResultNumbers, named: bool) -> str:
    """The decision in a sentence, in which the first rejected ids may be `named`."""
    settings = result.settings
    procedure = find_procedure(settings.procedure)
    rejected = [name for name, chosen in zip(result.ids, result.rejected) if chosen]
    m = len(result.decisions.p_values)
    how = f"({procedure.title}, {procedure.controls} {settings.alpha:g})"
    noun = "pattern" if settings.pool_by is None else "subject"
    tested = counted(m, noun)
    if not rejected:
        if _needed_n(result, m) > result.n_null:
            return f"No rejection was possible: the null sample is too small {how}."
        return f"No departure from the null is found in {tested} {how}."
    if m == 1:
        return f"The {noun} {rejected[0]} departs from the null {how}."
    verb = "departs" if len(rejected) == 1 else "depart"
    text = f"{len(rejected)} of {tested} {verb} from the null {how}"
    if named or len(rejected) <= MOST_NAMED:
        text += f": {listing(rejected, MOST_NAMED)}"
    return f"{text}."


def smaller_adjusted(result: ResultNumbers) -> str:
    """Why some adjusted p-values are below their p-values; empty if none is."""
    decided = result.decisions
    if not (decided.p_adjusted < decided.p_values * (1 - 1e-9)).any():
        return ""
    text = "Adjusted p-values can be smaller"
    if decided.m0_hat is None:
        return f"{text}: this procedure's thresholds can lie above its level."
    return f"{text}: Storey estimates that only {decided.m0_hat:.3g} follow the null."


def decision_text(result: ResultNumbers) -> str:
    """The decision and what else may explain it, for a text without the warnings."""
    text = _decision(result, named=True)
    odd = [row for row in np.flatnonzero(result.rejected) if result.count_notes[row]]
    if odd:
        counts = (f"{result.ids[i]} ({_count_text(result, i)} points)" for i in odd)
        text += (
            " Beware: the cause may be the number of points, not their arrangement, "
            f"for {listing(counts)}."
        )
    if len(result.rejected_above_alpha):
        text += (
            f" That includes {len(result.rejected_above_alpha)} with a p-value above "
            f"{result.settings.alpha:g}; plain BH rejects {_bh_count(result)}."
        )
    return text


def guarantee(result: ResultNumbers) -> str:
    """What may be claimed, given the null, the ranking and the procedure."""
    settings = result.settings
    null = result.null
    procedure = find_procedure(settings.procedure)
    rate = f"the {procedure.controls}"
    if procedure.name == "storey-capped":
        return (
            "None: capped Storey-BH exceeds its FDR level when most nulls are true. It "
            "serves only to match the paper's scripts; use 'storey'."
        )
    if _failure(result):
        return f"None: the null fails on its own controls, so {rate} is not held."
    if result.caveats:
        premise = f" It also assumes that {null.premise}." if null.premise else ""
        return f"Approximate: {'; '.join(result.caveats)}.{premise}"
    if not null.independent:
        return (
            f"Approximate: if {null.premise}, each p-value is about right. They all "
            f"rest on the same controls, so {rate} is not proven: it is near or under "
            "its level on most real tissue, and two or three times that on some."
        )
    if not null.exact:
        return "Approximate: this null is not known to give exact p-values."
    several = len(result.samples) > 1
    premises = [null.premise]
    unproven = ""
    if result.teachers is not None:
        premises.append(_independence(result, result.teachers.subjects))
        if procedure.name not in ("holm", "bonferroni"):
            unproven = "with this measure, only Holm and Bonferroni have a proof"
    elif all(len(sample.rows) == 1 for sample in result.samples) and several:
        pass  # the p-values are independent
    elif settings.ranking == "parallel":
        unproven = "the theorems do not literally cover parallel ranking"
    elif procedure.name == "sidak-storey":
        unproven = "this procedure has no proof"
    elif several and settings.ranking != "naive" and procedure.name == "storey":
        unproven = "Storey's theorem is for one null sample"
    claim = f"each p-value is exactly valid, and {rate} is at most {settings.alpha:g}"
    claim += f" in simulation ({unproven})." if unproven else " in finite samples."
    premise = " and ".join(filter(None, premises))
    text = f"If {premise}, {claim}" if premise else claim
    if several:
        text += f" The patterns use {len(result.samples)} independent null samples."
    return capitalised(text)


def _independence(result: ResultNumbers, subjects: Array) -> str:
    """What the adaptive measure needs of the patterns that teach each other."""
    count = len(set(subjects.tolist()))
    if count == len(subjects):
        noun = "patterns" if result.settings.pool_by is None else "subjects"
        return f"the tested {noun} are independent of each other"
    return (
        f"the subjects are independent (the patterns seem to be of {count}, and those "
        "of one subject did not teach each other)"
    )


def decision_notices(result: ResultNumbers) -> Iterator[Notice]:
    """The notices that follow from the samples and the procedure."""
    if failure := _failure(result):
        yield notices.FailedCheck(f"{failure}. {_ADVICE[result.null.kind]}")
    odd: dict[str, list[str]] = {}
    for row, note in enumerate(result.count_notes):
        if note:
            case = f"{result.ids[row]!r} has {_count_text(result, row)}"
            odd.setdefault(note, []).append(case)
    if odd:
        cases = [f"{note}: {listing(own, 4)}" for note, own in odd.items()]
        yield notices.UnusualCount(
            "A curve's noise depends on its count, so some patterns may stand out for "
            "their count and not their arrangement. They have "
            f"{listing(cases, 3, '; or ')}. To test the arrangement alone, simulate a "
            "model with condition_on_count=True (--condition-on-count), or fit the "
            "null to the curves of controls (--fit curves)."
        )
    if len(result.rejected_above_alpha):
        names = listing(repr(result.ids[row]) for row in result.rejected_above_alpha)
        yield notices.RejectedAboveAlpha(
            f"Rejected with a p-value above alpha: {names}. Storey's estimate is that "
            f"only {result.decisions.m0_hat:.3g} patterns follow the null, which "
            "raises every threshold. A slightly wrong null has the same effect. Plain "
            f"BH (--procedure bh) rejects {_bh_count(result)}."
        )
    for why in dict.fromkeys(map(result.why_constant, result.constant_rows)):
        rows = [row for row in result.constant_rows if result.why_constant(row) == why]
        names = listing(repr(result.ids[row]) for row in rows)
        yield notices.ConstantCurves(
            f"The p-value of {names} is 1 because {why}. That is no evidence for the "
            "null."
        )
    redrawn = sum(sample.redrawn for sample in result.samples)
    if redrawn:
        yield notices.Redrawn(
            f"{redrawn} null patterns had under two points and were redrawn."
        )
    yield from _too_few_null_curves(result)


def _too_few_null_curves(result: ResultNumbers) -> Iterator[Notice]:
    """The caution that more null curves could reject more patterns."""
    settings = result.settings
    decided = result.decisions
    m = len(decided.p_values)
    n = result.n_null
    n_for_one = _needed_n(result, 1)
    n_for_any = _needed_n(result, m)
    factor = m if settings.ranking == "naive" else 1
    if settings.ranking == "split" and not result.null.drawn:
        factor = 2
    what = "n_sim" if result.null.drawn else "n"
    advice = f"To reject one lone novelty takes {what} = {n_for_one * factor}."
    if result.null.kind == "observed":
        advice += " With fewer controls, fit the null to their curves (--fit curves)."
    is_stuck = ~result.rejected & (result.p_values < 1.5 / (n + 1))
    stuck = [repr(result.ids[row]) for row in np.flatnonzero(is_stuck)]
    if n < n_for_any:
        yield notices.TooFewNullCurves(
            f"With {counted(n, 'null curve')} no pattern can be rejected at alpha = "
            f"{settings.alpha:g}, whatever the data. Any rejection takes {what} = "
            f"{n_for_any * factor} or more. {advice}"
        )
    elif n < n_for_one and stuck:
        yield notices.TooFewNullCurves(
            f"{listing(stuck)}: more extreme than all {n} null curves, yet not "
            f"rejected, because these are too few. {advice}"
        )
    elif n < n_for_one and not (decided.rejected.any() or decided.cutoffs.all()):
        yield notices.TooFewNullCurves(
            f"Nothing is rejected, but {n} null curves are too few to reject a pattern "
            f"that departs alone, however far. {advice}"
        )


def _failure(result: ResultNumbers) -> str | None:
    """How the null failed its check, if it did."""
    check = result.check
    if check is None or check.passed:
        return None
    controls = f"its own {len(check.ids)} controls"
    if check.rejections:
        return f"This null also rejects {check.rejections} of {controls}"
    return f"This null fits {controls} badly (p = {check.p_value:.2g})"


def _count_text(result: ResultNumbers, row: int) -> str:
    """The number of points behind a curve; for a cross-type one, by type."""
    types = result.settings.types
    if len(types) < 2:
        return str(result.counts[row])
    first, second = result.type_counts[row]
    return f"{first} {types[0]} and {second} {types[1]}"


def _bh_count(result: ResultNumbers) -> int:
    """How many patterns plain Benjamini-Hochberg rejects."""
    p = result.decisions.p_values
    alpha = result.settings.alpha
    return int(multitest(p, alpha, "bh", result.n_null).rejected.sum())


def _needed_n(result: ResultNumbers, novelties: int) -> int:
    """The fewest null curves with which so many extreme patterns are rejected."""
    settings = result.settings
    m = len(result.decisions.p_values)
    return smallest_n(
        m, novelties, settings.alpha, settings.procedure, settings.storey_lambda
    )


def methods(result: ResultNumbers) -> str:
    """What was tested, against what, and with which software."""
    settings = result.settings
    check = result.check
    procedure = find_procedure(settings.procedure)
    tested = len(result.decisions.p_values)
    noun = "pattern" if settings.pool_by is None else "subject"
    first = min(sample.r[0] for sample in result.samples)
    last = max(sample.r[-1] for sample in result.samples)
    measure = MEASURE_NAMES[settings.measure]
    if settings.ranking == "split":
        measure += " among a separate set of null curves"
    sentences = [
        f"We tested {counted(tested, noun)} with conformal multiple Monte Carlo tests "
        "(Biscio, Mazoyer and Vejling, Spatial Statistics).",
        summary_sentence(settings, first, last),
    ]
    if result.filters:
        sentences.append(f"We filtered the data: {'; '.join(result.filters)}.")
    if tested < len(result.ids):
        aside = len(result.ids) - tested
        lack = "no fit" if result.null.set_aside else "too few points"
        sentences.append(f"We set aside {aside} more, for having {lack}.")
    sentences += [
        f"The null was {result.null.label}.",
        f"Each curve was ranked among {result.n_null:,} null curves by its {measure} "
        f"({settings.ranking} ranking, {settings.alternative}).",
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
