"""Images of very many cells: what is said before the run, and what spatstat checks."""

import re
import tracemalloc
import warnings

import numpy as np
import pytest
from helpers import UNIT

import cmmc_r as cm
from cmmc_r.analysis.testing import forecast
from cmmc_r.curves import estimates, thinning
from cmmc_r.curves.summary import Summary
from cmmc_r.inference.planning import smallest_n
from cmmc_r.models import rearranged
from cmmc_r.nulls import simulated
from cmmc_r.nulls.estimator import seconds_of_batches


def labelling(patterns, **settings):
    settings = {"types": ["a", "b"], "seed": 1, "progress": False, **settings}
    return cm.cmmc_test(patterns, "random-labelling", **settings)


def scattered(rng, counts):
    marks = np.repeat(["a", "b", "c"], counts)
    return cm.PointPattern(rng.random((len(marks), 2)), UNIT, marks)


@pytest.fixture(scope="module")
def slide():
    rng = np.random.default_rng(1)
    xy = rng.uniform(0, (7000, 5000), (250_000, 2)).round(3)
    return cm.PointPattern(xy, (0, 7000, 0, 5000), rng.choice(list("abcde"), len(xy)))


def test_a_slide_gets_its_time_and_a_shorter_range_before_the_run(slide, monkeypatch):
    # The clock gives the real cost's form: some time for each label and each pair.
    def seconds(plan, estimator, negligible):
        return plan.size * (0.01 + 0.3 * (plan.r[-1] / 472) ** 2)

    monkeypatch.setattr(simulated.Simulation, "seconds", seconds)
    with warnings.catch_warnings(), pytest.raises(cm.CmmcWarning) as raised:
        warnings.simplefilter("error", cm.CmmcWarning)
        labelling(slide)
    said = str(raised.value)
    assert said.startswith("Before the run: expect it to take about 13 minutes")
    assert "(--r-max 100) would do: a point has about 45 neighbours of type 'b'" in said
    assert "would take about 60 seconds" in said


def test_a_fitted_null_gets_a_shorter_range_too(monkeypatch):
    rng = np.random.default_rng(1)
    tested, *controls = (cm.PointPattern(rng.random((3000, 2)), UNIT) for _ in range(4))

    def seconds(plan, estimator, negligible):
        return plan.size * plan.r[-1] ** 2

    monkeypatch.setattr(simulated.Simulation, "seconds", seconds)
    null = cm.fit_null(controls, "poisson")
    with warnings.catch_warnings(), pytest.raises(cm.CmmcWarning, match="-r-max 0.07"):
        warnings.filterwarnings("error", "Before the run", cm.CmmcWarning)
        cm.cmmc_test(tested, null, seed=1, progress=False)


def test_spatstat_gets_a_small_part_of_a_slide(slide):
    r = np.linspace(0, 472, 513)
    summary = Summary("K", "translate", None, ("a", "b"))
    part = thinning.part_to_confirm(summary, slide, r)
    pairs = summary.pairs(part) * np.pi * r[-1] ** 2 / slide.window.area
    assert 0.5 < pairs / thinning.MOST_CONFIRMED_PAIRS < 1.1
    assert part.window is slide.window
    assert thinning.part_to_confirm(summary, slide, r / 10) is slide


def test_quiet_still_gives_the_time_and_a_short_run_does_not(cli, monkeypatch):
    command = "test spatstat:amacrine --null random-labelling --types on,off --quiet"
    arguments = [*command.split(), "--n-sim", 99, "--engine", "native"]
    assert "Before the run" not in cli(*arguments)[2]
    monkeypatch.setattr(forecast, "LONG_SECONDS", 0)
    assert "Before the run: expect it to take" in cli(*arguments)[2]


@pytest.mark.parametrize(
    "fixed, each", [(0, 0.4), (1, 0.002), (5, 0.2), (0, 5), (0, 0.04)]
)
def test_trials_are_short_and_tell_a_batch_from_a_pattern(fixed, each):
    spent = []

    def seconds_of(size):
        spent.append(fixed + each * size)
        return spent[-1] + 10 * (len(spent) == 1)  # the first call loads packages

    found = seconds_of_batches(seconds_of, [625] * 4, negligible=0)
    assert found == pytest.approx(4 * fixed + 2500 * each)
    assert sum(spent) < 8 * fixed + max(5 * each, 1.5)


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.usefixtures("no_trial_runs")
@pytest.mark.parametrize("procedure", ["storey", "bh", "hochberg", "holm"])
def test_the_forecast_names_the_fewest_patterns_that_are_rejected(procedure):
    rng = np.random.default_rng(1)
    patterns = [scattered(rng, (5, 5, 5)) for _ in range(12)]
    with pytest.warns(cm.CmmcWarning) as seen:
        labelling(patterns, n_sim=59, n_r=9, procedure=procedure, engine="native")
    said = " ".join(str(warning.message) for warning in seen)
    enough = [k for k in range(2, 13) if smallest_n(12, k, 0.05, procedure) <= 59]
    assert re.findall(r"may take (\d+) extreme", said) == list(map(str, enough[:1]))
    assert ("no pattern can be rejected" in said) == (not enough)


@pytest.mark.cautions("native-mismatch", "too-few-null-curves")
@pytest.mark.get
@pytest.mark.usefixtures("no_trial_runs")
@pytest.mark.parametrize("against_controls", [False, True])
def test_a_large_pattern_is_confirmed_on_a_part(against_controls, monkeypatch):
    rng = np.random.default_rng(2)
    image, *controls = (scattered(rng, (200, 300, 100)) for _ in range(4))
    null = controls if against_controls else "random-labelling"

    def run():
        return cm.cmmc_test(image, null, types=["a", "b"], n_sim=19, n_r=17, seed=1)

    whole = run()
    sizes = []
    in_r = estimates._in_r

    def counting(summary, patterns, *others):
        sizes.extend(map(len, patterns))
        return in_r(summary, patterns, *others)

    monkeypatch.setattr(estimates, "_in_r", counting)
    monkeypatch.setattr(thinning, "MOST_CONFIRMED_PAIRS", 1000)
    result = run()
    in_part = " (each on a part of a large pattern's points)"
    assert result.computed_by == whole.computed_by + in_part
    assert len(sizes) == 3 and max(sizes) < 250
    assert result.p_values == whole.p_values
    right = estimates.k_functions
    monkeypatch.setattr(estimates, "k_functions", lambda *a: right(*a) * 1.000001)
    assert run().computed_by == "spatstat"


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.usefixtures("no_trial_runs")
def test_labellings_in_parts_give_the_same_curves_in_less_memory(monkeypatch):
    image = scattered(np.random.default_rng(3), (100, 100, 19_800))

    def run(n_sim):
        tracemalloc.start()
        result = labelling(image, n_sim=n_sim, n_r=9, engine="native")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return result.samples[0].null_curves, peak

    labelling(image, n_sim=19, engine="native")  # compiles
    at_once, _ = run(600)
    monkeypatch.setattr(rearranged, "MOST_LABELS", 7 * len(image))
    in_parts, peak = run(600)
    np.testing.assert_array_equal(in_parts, at_once)
    assert peak < 1.2 * run(20)[1] < 600 * len(image)
