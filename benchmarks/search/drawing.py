"""Drawing a scenario at random. A seed and a number fix all of it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from search.causes import TRAITS
from search.comparison import ComparisonTest
from search.designs import Design
from search.judging import Scenario
from search.null_test import KNOWN_MODELS, SUBJECTS, Group, NullTest
from search.patterns import Imaging
from search.studies import Kind, Study

T = TypeVar("T")

NULLS = {
    "csr": 20,
    "poisson": 7,
    "thomas": 2,
    "matclust": 2,
    "strauss": 2,
    "function": 5,
    "labelling": 18,
    "shift": 8,
    "observed": 12,
    "curves": 13,
    "fitted": 8,
}
SUMMARIES = dict(L=44, K=14, G=12, F=9, J=7, pcf=6, Linhom=5, Kinhom=3)
CORRECTIONS = {
    "L": {"translate": 12, "isotropic": 6, "border": 1, "none": 1},
    "K": {"translate": 12, "isotropic": 6, "border": 1, "none": 1},
    "G": {"km": 14, "rs": 1, "han": 1, "none": 1},
    "F": {"km": 14, "rs": 1, "cs": 1, "none": 1},
    "J": {"km": 14, "rs": 1, "han": 1, "none": 1},
    "pcf": {"translate": 1, "isotropic": 1},
    "Linhom": {"translate": 1, "isotropic": 1},
    "Kinhom": {"translate": 1, "isotropic": 1},
}
PREDICTORS = {
    "groups": 10,
    "number": 2,
    "skewed number": 2,
    "tied number": 2,
    "survival": 4,
}
NUISANCES = {None: 5, **dict.fromkeys(TRAITS, 1)}

# A scenario that costs k times this is drawn k times more rarely, or k squared
# times if it is a comparison.
USUAL_COST = 20


def draw(seed: int, number: int) -> Scenario:
    """The scenario of this number."""
    question = QUESTIONS[number % len(QUESTIONS)]
    return question(np.random.default_rng([seed, number, 1]))


def pick(rng: np.random.Generator, weights: dict[T, Any]) -> T:
    """One of the keys, with a chance in proportion to its value."""
    chances = np.array(list(weights.values()), float)
    return list(weights)[rng.choice(len(weights), p=chances / chances.sum())]


def draw_null_test(rng: np.random.Generator) -> NullTest:
    """A call of `cmmc_test` on patterns that follow its null. Slow ones are rarer."""
    while True:
        scenario = _any_null_test(rng)
        if rng.random() * _rough_cost(scenario) < USUAL_COST:
            break
    # A fault at a few distances hardly shows against 19 null curves. So most scenarios
    # get as many as they can afford.
    larger = [replace(scenario, n_sim=n_sim) for n_sim in (199, 99, 39)]
    affordable = [each for each in larger if _rough_cost(each) <= 2 * USUAL_COST]
    return affordable[0] if affordable and rng.random() < 0.85 else scenario


def draw_adaptive_test(seed: int, number: int) -> NullTest:
    """The scenario of this number, in a search of the adaptive measure alone."""
    rng = np.random.default_rng([seed, number, 4])
    while (scenario := draw_null_test(rng)).null in ("curves", "fitted"):
        pass  # it is refused for those
    options = scenario.options | {"measure": "adaptive", "ranking": "parallel"}
    return replace(scenario, options=options, departing=pick(rng, {0: 1, 2: 1, 5: 2}))


def draw_own_null(seed: int, number: int) -> NullTest:
    """The scenario of this number, in a search of compartments and of own fits."""
    rng = np.random.default_rng([seed, number, 5])
    structure = pick(rng, {"compartments": 2, "among": 1, "habitat": 2})
    wanted = ("poisson", "thomas") if structure == "habitat" else ("labelling",)
    scenario = draw_null_test(rng)
    while scenario.null not in wanted or scenario.cases.count < 40:
        scenario = draw_null_test(rng)
    scenario = replace(scenario, cases=replace(scenario.cases, structure=structure))
    if structure != "habitat":
        return scenario
    options = scenario.options | {"condition_on_count": False}
    if rng.random() < 0.7:
        options |= {"summary": None, "correction": None}
    return replace(
        scenario, null="own fit", options=options, n_sim=min(scenario.n_sim, 39)
    )


def _rough_cost(scenario: NullTest) -> float:
    """About how many milliseconds one p-value takes."""
    null, cases, imaging = scenario.null, scenario.cases, scenario.imaging
    options, n_sim = scenario.options, scenario.n_sim
    is_simulated = null not in ("labelling", "observed", "curves")
    is_hull = imaging.estimate in ("convex-hull", "ripley-rasson")
    of_curve = 0.2 + cases.count / (200 if is_simulated else 600)
    if scenario.engine == "r" or not _is_native(options):
        of_curve += 30 if is_hull or imaging.shape == "holed" else 4
    elif options["correction"] == "isotropic" and (is_hull or imaging.shape == "holed"):
        if null != "labelling":  # spatstat weighs the pairs of every pattern
            of_curve += 4 + cases.count / 10
    if options["summary"] in ("F", "J"):
        of_curve += 1
    if is_hull and null != "labelling":
        of_curve += 3
    if null in ("strauss", "fitted"):
        of_curve *= 4

    keeps_count = null == "csr" or options.get("condition_on_count", False)
    counts_vary = cases.process != "binomial" or imaging.rounding == "pixels"
    has_own_sample = (
        null in ("labelling", "shift")
        or (is_simulated and imaging.estimate is not None)
        or (keeps_count and counts_vary)
    )
    if null == "curves":
        curves = 3.0
    elif has_own_sample or options["ranking"] == "naive":
        curves = 1 + n_sim
    else:
        curves = 1 + n_sim / (2 if null == "observed" else SUBJECTS)
    if options["ranking"] == "split" and null != "curves":
        curves *= 1.5
    images = max(np.mean(group.images) for group in (cases, scenario.controls or cases))
    return of_curve * curves * images * (4 if null == "fitted" else 1)


def _any_null_test(rng: np.random.Generator) -> NullTest:
    null = pick(rng, NULLS)
    summary = pick(rng, SUMMARIES)
    if (null, summary) == ("shift", "F"):
        summary = "G"  # F has no form for two types
    correction = pick(rng, CORRECTIONS[summary])
    types = _types(rng, null, summary)
    engine = pick(rng, {"native": 14, "auto": 3, "r": 2})
    options = {
        "summary": summary,
        "correction": correction,
        "types": types or None,
        "measure": pick(rng, {"erl": 3, "cont": 1, "area": 1}),
        "alternative": pick(rng, {"two-sided": 5, "less": 1, "greater": 1}),
        "ranking": pick(rng, {"parallel": 4, "joint": 2, "naive": 1, "split": 3}),
    }
    is_slow = engine == "r" or not _is_native(options)
    count = _count(rng, types, most=150 if is_slow or null == "strauss" else 3000)
    is_slow = is_slow or count > 500
    if summary not in ("F", "J"):  # spatstat needs a fine grid for those
        options["n_r"] = pick(rng, {17: 1, 65: 1, None: 0 if is_slow else 3})
    if null in ("poisson", "fitted"):
        options["condition_on_count"] = pick(rng, {False: 3, True: 1})

    cases = _cases(rng, null, count, types, is_slow)
    controls = None
    if null == "fitted":
        controls = cases
    elif null in ("observed", "curves"):
        cases, controls = _two_groups(rng, cases)
    # Only a null that keeps the places, or takes them from controls, allows any window.
    imaging = draw_imaging(rng, count, null in ("labelling", "observed", "curves"))
    if count > 500 and summary in ("K", "L"):
        options["r_max"] = round(3 / math.sqrt(count), 3) * imaging.unit
    return NullTest(null, options, engine, 19, imaging, cases, controls)


def draw_imaging(rng: np.random.Generator, count: int, any_window: bool) -> Imaging:
    """A window and a way of recording, for images of about `count` points.

    Without `any_window`, a window with a hole is never estimated: no estimate has the
    hole, so uniform points would not be uniform in it.
    """
    shape = pick(rng, {"square": 5, "strip": 2, "holed": 3})
    place = pick(rng, {"origin": 3, "shifted": 1, "far": 1})
    unit = pick(rng, {1.0: 1, 100.0: 1, 500.0: 1})
    hulls = 1 if any_window else 8  # they are slow, and so most are drawn again
    estimates = {None: 16, "bbox": 2, "convex-hull": hulls, "ripley-rasson": hulls / 3}
    estimate = pick(rng, estimates)
    if count < 4 or (shape == "holed" and not any_window):
        estimate = None
    rounding = pick(rng, {"none": 8, "fine": 2, "coarse": 3, "pixels": 4})
    # Other steps than fine ones are up to a third of the points' spacing.
    sites = 1000 if rounding == "fine" else 10 * math.ceil(0.3 * math.sqrt(count))
    duplicates = pick(rng, {"none": 7, "natural": 1, "stray": 2})
    if rounding == "pixels":
        duplicates = pick(rng, {"none": 1, "stray": 1})
    elif rounding != "none" and duplicates == "natural" and not any_window:
        duplicates = "none"  # rounding makes its own
    return Imaging(shape, place, unit, estimate, rounding, sites, duplicates)


def _types(rng: np.random.Generator, null: str, summary: str) -> tuple[str, ...]:
    """No type, one or two, as far as the null and the summary allow."""
    weights = {(): 2, ("A",): 1, ("A", "B"): 1}
    if null == "labelling":
        weights = {("A",): 3, ("A", "B"): 2}
    elif null == "shift":
        weights = {("A", "B"): 1}
    elif null in (*KNOWN_MODELS, "fitted"):
        weights = {(): 1}
    if summary == "F":
        weights.pop(("A", "B"), None)
    return pick(rng, weights)


def _is_native(options: dict[str, Any]) -> bool:
    """Whether the curves are quick to compute. It only sets the scenario's size."""
    if options["summary"] in ("K", "L"):
        return options["correction"] in ("translate", "isotropic")
    return options["correction"] == "km" and len(options["types"] or ()) < 2


def _count(rng: np.random.Generator, types: tuple[str, ...], most: int) -> int:
    """A typical count, even on a logarithmic scale within one of four ranges."""
    few = (2 + 3 * len(types), 15)
    ranges = {few: 3, (15, 60): 3, (60, min(most, 400)): 11, (most / 5, most): 3}
    low, high = pick(rng, ranges)
    return int(math.exp(rng.uniform(math.log(low), math.log(high))))


def _cases(
    rng: np.random.Generator,
    null: str,
    count: int,
    types: tuple[str, ...],
    is_slow: bool,
) -> Group:
    process, spread = "poisson", 0.0
    if null in KNOWN_MODELS:
        process = null
    elif null in ("csr", "function", "shift"):
        process = pick(rng, {"binomial": 3, "poisson": 0 if is_slow else 2})
    elif null != "fitted":
        process = pick(rng, {"binomial": 1, "poisson": 2, "thomas": 2})
        spread = pick(rng, {0.0: 2, 0.5: 1})

    share: float | str | None = None
    if types:
        between = round(rng.uniform(0.03, 0.97), 2)
        extreme = 3 if len(types) == 1 else 0.5
        share = pick(rng, {between: 8, 0.0: 1, 1.0: extreme, "all but one": extreme})
    # Where a share leaves a type without a curve, other images can still be tested.
    has_no_curve = share == 0 or (len(types) == 2 and share in (1, "all but one"))
    mixed = share is not None and rng.random() < (0.8 if has_no_curve else 0.15)
    images = pick(rng, {(1, 1): 24 if is_slow else 8, (1, 3): 1, (2, 4): 1})
    return Group(process, count, spread, share, mixed, images)


def _two_groups(rng: np.random.Generator, group: Group) -> tuple[Group, Group]:
    """Cases and controls of one arrangement, but maybe of other counts or images."""
    has_share = group.share not in (None, 0, 1, "all but one")
    unlike = pick(rng, {None: 5, "count": 4, "share": 4 * has_share, "images": 1})
    if unlike == "count":
        ratio = pick(rng, {0.25: 1, 0.67: 1, 1.5: 1, 4: int(group.count < 300)})
        return group, replace(group, count=max(3, round(group.count * ratio)))
    if unlike == "share":
        rare, common = _rare_and_common(group)
        return (rare, common) if float(group.share) < 0.8 else (common, rare)
    if unlike == "images":
        return group, replace(group, images=(3, 4) if group.images[0] == 1 else (1, 1))
    return group, group


def _rare_and_common(group: Group) -> tuple[Group, Group]:
    """Type A is rare in the first group, which hardly shows in the total count."""
    rare = replace(group, share=round(min(0.02 + 4 / group.count, 0.4), 3))
    common = replace(group, share=round(min(0.16 + 32 / group.count, 0.7), 3))
    return rare, common


def draw_only_comparison(seed: int, number: int) -> ComparisonTest:
    """The scenario of this number, in a search of comparisons alone."""
    return draw_comparison(np.random.default_rng([seed, number]))


def draw_comparison(rng: np.random.Generator) -> ComparisonTest:
    """A call of `compare` with nothing to find. Slow ones are rarer.

    The nuisance and the design are drawn once, so the cost does not favour any.
    """
    nuisance = pick(rng, NUISANCES)
    design = _design(rng, nuisance)
    while True:
        scenario = _any_comparison(rng, design, nuisance)
        if rng.random() < (USUAL_COST / _cost_of_comparison(scenario)) ** 2:
            return scenario


def _cost_of_comparison(scenario: ComparisonTest) -> float:
    """About how many milliseconds the curves of one p-value take."""
    options, study = scenario.options, scenario.study
    imaging, kinds = study.imaging, (study.affected, study.usual)
    of_curve = 0.5 + max(kind.group.count * kind.side**2 for kind in kinds) / 300
    is_polygon = imaging.shape == "holed" or imaging.estimate not in (None, "bbox")
    is_polygon = is_polygon or study.affected.core == "outlined"
    if scenario.engine == "r" or not _is_native(options):
        of_curve += 30 if is_polygon else 4
    elif is_polygon and options["correction"] == "isotropic":
        of_curve += 15
    elif is_polygon or options["summary"] in ("F", "J"):
        of_curve += 3
    if options["relative"]:
        of_curve *= 1.5 if options["summary"] in ("K", "L") else 40
    images = np.mean([kind.group.images for kind in kinds])
    return of_curve * sum(study.design.sizes) * images


def _design(rng: np.random.Generator, nuisance: str | None) -> Design:
    predictor = pick(rng, PREDICTORS)
    blocks = pick(rng, {None: 6, "sites": 2, "pairs": 2})
    if nuisance == "a group that varies more":
        sizes = pick(rng, {(3, 9): 1, (4, 16): 2})
        blocks = None if blocks == "pairs" else blocks
    elif nuisance == "patients only in ids":
        sizes = pick(rng, {(4, 4): 2, (3, 6): 1, (3, 3, 3): predictor == "groups"})
        blocks = None if blocks == "pairs" else blocks
    elif blocks == "pairs":
        sizes = pick(rng, {(7, 7): 3, (4, 4, 4): predictor == "groups"})
    elif predictor == "groups":
        small = {(4, 4): 1, (3, 9): 2, (9, 3): 1} if blocks is None else {}
        sizes = pick(rng, {**small, (7, 7): 3, (4, 16): 2, (4, 4, 4): 2, (3, 6, 6): 1})
    else:
        sizes = pick(rng, {(6, 6): 2, (10, 10): 2, (4, 12): 1})
    time_column = pick(rng, {"time": 3, "months": 1})
    design = Design(predictor, sizes, blocks, time_column=time_column)
    covariate = pick(rng, {None: 3, "age": 1, "stage": 1})
    if covariate is None:
        return design
    is_confounded = pick(rng, {False: 1, True: 1})
    is_adjusted = is_confounded or pick(rng, {False: 1, True: 2})
    return replace(
        design,
        covariate=covariate,
        is_confounded=is_confounded,
        is_adjusted=is_adjusted,
    )


def _any_comparison(
    rng: np.random.Generator, design: Design, nuisance: str | None
) -> ComparisonTest:
    options = _comparison_options(rng, design)
    while not _suits(options, nuisance):
        options = _comparison_options(rng, design)
    types = options["types"] or ()
    engine = pick(rng, {"native": 14, "auto": 3, "r": 2})
    count = _count(rng, types, most=300)
    affected, usual = _kinds(
        rng, _cases(rng, "observed", count, types, False), nuisance
    )
    imaging = draw_imaging(rng, count, any_window=True)
    if nuisance == "round cores":
        imaging = replace(imaging, shape="square")
    if imaging.rounding == "none":  # looking for a step takes a quarter of the time
        options["resolution"] = pick(rng, {"none": 4, "auto": 1})
    link = pick(rng, {1.0: 2, 0.85: 1})
    study = Study(design, imaging, nuisance, link, affected, usual)
    return ComparisonTest(options, engine, study)


def _comparison_options(rng: np.random.Generator, design: Design) -> dict[str, Any]:
    summary = pick(rng, SUMMARIES)
    types = _types(rng, "observed", summary)
    sides = {"two-sided": 5, "less": 1, "greater": 1}
    options = {
        "summary": summary,
        "correction": pick(rng, CORRECTIONS[summary]),
        "types": types or None,
        "relative": bool(types) and pick(rng, {False: 1, True: 1}),
        "weights": pick(rng, {"precision": 3, "equal": 1}),
        "measure": pick(rng, {"max": 5, "erl": 2, "cont": 1, "area": 1}),
        "alternative": pick(rng, sides) if len(design.sizes) == 2 else "two-sided",
    }
    if summary not in ("F", "J"):  # spatstat needs a fine grid for those
        options["n_r"] = pick(rng, {9: 2, 17: 2, 65: 1})
    return options


def _suits(options: dict[str, Any], nuisance: str | None) -> bool:
    """Whether a nuisance bears on this test, and leaves it a true null."""
    if nuisance == "a third type in tighter nests":
        return options["relative"]
    if nuisance == "another share of a type":
        return options["types"] is not None
    if nuisance == "a group that varies more":
        # Only a curve that is linear in K keeps its mean. Weighted, L is compared as K.
        is_weighted_l = (options["summary"], options["weights"]) == ("L", "precision")
        is_linear = is_weighted_l or options["summary"] in ("K", "pcf")
        return is_linear and not options["relative"]
    return True


def _kinds(
    rng: np.random.Generator, group: Group, nuisance: str | None
) -> tuple[Kind, Kind]:
    """The images of the subjects that a nuisance affects, and those of the others."""
    if nuisance == "fields of another size":
        return Kind(group, side=pick(rng, {0.6: 2, 1.5: 1})), Kind(group)
    if nuisance == "round cores":
        return Kind(group, core=pick(rng, {"framed": 2, "outlined": 1})), Kind(group)
    if nuisance == "a third type in tighter nests":
        group = replace(group, share=0.25)  # which leaves enough of type C
        return Kind(group, nested_c=1.0), Kind(group, nested_c=0.3)
    first = others = group
    if nuisance == "patients only in ids":
        first = others = replace(group, images=(2, 4))
    elif nuisance == "fewer images":
        first, others = replace(group, images=(1, 1)), replace(group, images=(2, 4))
    elif nuisance == "another number of points":
        ratio = pick(rng, {0.25: 3, 0.67: 1, 4: 1})
        first = replace(group, count=max(3, round(group.count * ratio)))
    elif nuisance == "another share of a type":
        first, others = _rare_and_common(group)
    return Kind(first), Kind(others)


# The functions that draw each kind of question. The scenarios take them in turn.
QUESTIONS = [*[draw_null_test] * 4, draw_comparison]
