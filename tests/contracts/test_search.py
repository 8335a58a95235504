"""A handful of the search's scenarios, and whether its judge finds planted faults."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest
import true_nulls
from search.causes import CODES, TRAITS, named_causes
from search.comparison import ComparisonTest
from search.designs import Design
from search.drawing import draw, draw_only_comparison
from search.judging import Round, judge
from search.null_test import Group, NullTest
from search.patterns import Imaging
from search.studies import Kind, Study

import cmmc_r as cm

SEED = 1

# Quick scenarios of several nulls. Release 2484170 has 120 and 382 listed.
HANDFUL = [15, 18, 37, 41, 47, 91, 120, 382]

PLAIN = NullTest(
    null="csr",
    options={"summary": "L", "ranking": "parallel", "n_r": 17},
    engine="native",
    n_sim=19,
    imaging=Imaging("square", "origin", 1.0, None, "none", 1000, "none"),
    cases=Group("binomial", 60, 0.0, None, False, (1, 1)),
    controls=None,
)

BATCHES = ComparisonTest(
    options={"summary": "L", "weights": "precision", "measure": "max", "n_r": 9},
    engine="native",
    study=Study(
        Design("groups", (6, 6)),
        PLAIN.imaging,
        "two batches",
        link=1.0,
        affected=Kind(PLAIN.cases),
        usual=Kind(PLAIN.cases),
    ),
)


@dataclass
class Coin:
    """A scenario without patterns. A round's p-values are all low, or all high."""

    rate: float
    warnings: tuple = ()
    causes: list = field(default_factory=list)
    shift_in_r: float = 0.0
    error: Exception | None = None
    engine = "native"
    allowed_rate = 0.05

    def run(self, rng, engine, brief):
        if self.error is not None:
            raise self.error
        p = 0.01 if rng.random() < self.rate else 0.5
        return Round(np.full(8, p + self.shift_in_r * (engine == "r")), self.warnings)


@pytest.mark.cautions(
    "constant-curves",
    "too-few-null-curves",
    "unequal-counts",
    "unusual-count",
)
@pytest.mark.get
@pytest.mark.validity
def test_a_handful_of_scenarios_lists_nothing(capsys):
    status = true_nulls.main(["--seed", str(SEED), "--only", *map(str, HANDFUL)])
    printed = capsys.readouterr().out
    assert status == 0, printed
    assert printed.count(": cleared") == len(HANDFUL), printed


@pytest.mark.cautions("unequal-images", "unequal-windows")
@pytest.mark.get
@pytest.mark.validity
def test_comparisons_can_be_searched_alone(capsys):
    status = true_nulls.main(["--seed", str(SEED), "--comparisons", "--only", "164"])
    printed = capsys.readouterr().out
    assert status == 0, printed
    assert "164: cleared" in printed and "ComparisonTest" in printed


def test_comparisons_draw_every_nuisance_and_only_exact_ones_have_the_low_limit():
    scenarios = [draw_only_comparison(SEED, number) for number in range(60)]
    assert {each.study.nuisance for each in scenarios} == {None, *TRAITS}
    for each in scenarios:
        design = each.study.design
        assert design.is_adjusted or not design.is_confounded
        is_approximate = each.study.nuisance or design.is_adjusted
        assert each.allowed_rate == (0.09 if is_approximate else 0.05)


@pytest.mark.cautions("confounded", "unequal-windows")
def test_a_comparison_is_excused_only_if_its_real_nuisance_is_the_confounder():
    patterns = BATCHES.study.patterns(np.random.default_rng(SEED))
    result = cm.compare(patterns, "group", n_sim=99, seed=SEED, **BATCHES.options)
    assert result.rejected and BATCHES.excuse(result) == "two batches"
    other = replace(BATCHES, study=replace(BATCHES.study, nuisance="fewer images"))
    assert other.excuse(result) is None


def test_a_study_excuses_no_other_study_of_its_round():
    found = Round(np.array([0.01, 0.01, 0.5]), excuses=("a batch", None, "a batch"))
    assert found.excused([]) == ["a batch"]


@pytest.mark.cautions("rejected-above-alpha", "too-few-null-curves")
@pytest.mark.get
def test_patterns_that_depart_from_the_null_are_listed():
    clustered = replace(PLAIN, cases=replace(PLAIN.cases, process="thomas"))
    assert list(judge(clustered, SEED, 0).faults) == ["rate"]


def test_a_scenario_depends_only_on_its_seed_and_number():
    forwards = [draw(SEED, number) for number in range(20)]
    assert forwards == [draw(SEED, number) for number in reversed(range(20))][::-1]
    assert draw(SEED, 0) != draw(SEED + 1, 0)
    assert all(set(scenario.causes) <= set(CODES) for scenario in forwards)


def test_valid_p_values_are_not_listed_however_they_depend_on_each_other():
    outcomes = {judge(Coin(0.05), SEED, number).outcome for number in range(300)}
    assert outcomes <= {"cleared", "undecided"}


def test_only_a_warning_that_names_a_real_cause_excuses():
    fitting = cm.notices.UnequalCounts("The test subjects have fewer points.")
    generic = cm.notices.Rounded("The coordinates are rounded to steps of 1.")
    causes = ["counts differ", "rounding not found"]
    excused = judge(Coin(1, (generic, fitting), causes), SEED, 0)
    assert (excused.outcome, excused.excuse) == ("excused", "counts differ")
    assert list(judge(Coin(1, (generic,), causes), SEED, 0).faults) == ["rate"]
    assert list(judge(Coin(1, (fitting,), []), SEED, 0).faults) == ["rate"]


@pytest.mark.cautions("duplicate-points", "too-few-null-curves")
def test_the_table_has_the_code_of_a_real_caution():
    twice = replace(PLAIN, imaging=replace(PLAIN.imaging, duplicates="natural"))
    found = twice.run(np.random.default_rng(SEED), "native", brief=True)
    assert named_causes(twice.causes, found.notices) == twice.causes != []


def test_engines_that_differ_and_errors_are_listed_and_refusals_are_kept():
    assert list(judge(Coin(0, shift_in_r=0.01), SEED, 0).faults) == ["engines"]
    broken = judge(Coin(0, error=ZeroDivisionError("by zero")), SEED, 0)
    assert broken.outcome == "listed" and "by zero" in broken.faults["error"]
    refused = judge(Coin(0, error=cm.InputError("Too few.")), SEED, 0)
    assert (refused.outcome, set(refused.refusals)) == ("refused", {"Too few."})
