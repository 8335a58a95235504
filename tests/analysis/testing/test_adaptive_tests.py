"""Whole tests by the adaptive measure, and the default procedure for few patterns."""

import subprocess

import numpy as np
import pytest
from helpers import UNIT

import cmmc_r as cm
from cmmc_r.analysis import drop_null_curves
from cmmc_r.analysis.testing import adaptive

HOW = {"measure": "adaptive", "n_sim": 299, "n_r": 41, "seed": 1, "progress": False}


def with_twins(rng, count, twins, side=1):
    """Uniform points, of which those of type b begin with twins of those of type a."""
    xy = rng.random((count, 2))
    xy[1 : 2 * twins : 2] = np.abs(
        xy[: 2 * twins : 2] - rng.normal(0, 0.008, (twins, 2))
    )
    window = cm.Window.rectangle(0, side, 0, side)
    return cm.PointPattern(side * xy.clip(0, 1), window, np.resize(["a", "b"], count))


def study(counts=(60,) * 8, sides=(1,) * 8, twins=7):
    rng = np.random.default_rng(1)
    return [
        with_twins(rng, *each) for each in zip(counts, [twins] * 5 + [0] * 3, sides)
    ]


def controls():
    rng = np.random.default_rng(2)
    return [with_twins(rng, 60, 0) for _ in range(299)]


NULLS = {
    "known": lambda: (study(), cm.Poisson(60), {}),
    "controls": lambda: (study(), controls(), {"alternative": "greater"}),
    "counts": lambda: (study([60, 60, 60, 50, 70] + [50] * 3), "csr", {"r_min": 0.005}),
    "windows": lambda: (study(sides=[1, 1, 0.7, 1.3] * 2), "csr", {"summary": "G"}),
    "labels": lambda: (study(twins=20), "random-labelling", {"types": ("a", "b")}),
}


@pytest.mark.get
@pytest.mark.cautions("pooled-types", "lost-distances")
@pytest.mark.usefixtures("no_pixels")
@pytest.mark.parametrize("name", NULLS)
def test_plain_r_and_the_stored_folder_give_the_same_answer(name, tmp_path):
    patterns, null, options = NULLS[name]()
    result = cm.cmmc_test(patterns, null, **HOW, **options)
    assert result.ranked_by.startswith("GET") and result.rejected[:5].sum() >= 3
    assert sum(sample.focus.shares.sum() > 0 for sample in result.samples)
    assert "lie above the null" in result.finding
    assert result.departures["weight_above"].max() == 1
    folder = result.save(tmp_path / "out")
    done = subprocess.run(["Rscript", folder / "verify.R"], capture_output=True)
    assert b"reproduces all 8 p-values" in done.stdout, done.stderr
    assert "Where the patterns depart" in (folder / "report.html").read_text()
    loaded = cm.load_result(folder)
    assert loaded.finding == result.finding and loaded.guarantee == result.guarantee
    for name, rejected in zip(result.ids, result.rejected):
        envelope = loaded.envelope(name)
        assert (envelope.upper == result.envelope(name).upper).all()
        assert envelope.outside.any() == rejected


@pytest.mark.cautions("pooled-types")
def test_a_large_study_holds_no_more_curves_and_has_the_same_answer(monkeypatch):
    def run():
        how = HOW | {"types": ("a", "b"), "engine": "native"}
        return cm.cmmc_test(study(), "random-labelling", **how)

    whole = run()
    for module in (adaptive, drop_null_curves):
        monkeypatch.setattr(module, "ALL_KEPT_VALUES", 30_000)
    monkeypatch.setattr(drop_null_curves, "FIRST_KEPT_VALUES", 0)
    lean = run()
    assert [sample.has_null_curves for sample in lean.samples] == [True] + [False] * 7
    assert (lean.p_values == whole.p_values).all()
    assert (lean.samples[3].null_curves == whole.samples[3].null_curves).all()
    for name in lean.ids:
        assert (lean.envelope(name).upper == whole.envelope(name).upper).all()


@pytest.mark.cautions("pooled-types")
def test_the_guarantee_tells_what_is_proved_from_what_is_measured():
    result = cm.cmmc_test(study(), "csr", engine="native", **HOW)
    assert "patterns are independent" in result.guarantee
    assert "FDR is at most 0.05 in simulation" in result.guarantee
    assert "in finite samples" in result.decide(procedure="holm").guarantee
    with pytest.raises(cm.InputError, match="joint law"):
        result.decide(procedure="exact")


@pytest.mark.cautions("pooled-types")
@pytest.mark.parametrize("fit", ["curves", "poisson"])
def test_a_fitted_null_is_refused(fit):
    null = cm.fit_null(controls()[:6], fit)
    with pytest.raises(cm.InputError, match="share the fit's error"):
        cm.cmmc_test(study(), null, **HOW)


def test_fitted_curves_and_other_rankings_are_refused():
    null, test = np.split(np.random.default_rng(1).random((20, 5)), [15])
    with pytest.raises(cm.InputError, match="share the fit's error"):
        cm.cmmc_test_curves(test, null, fit="curves", measure="adaptive")
    with pytest.raises(cm.InputError, match="no joint ranking"):
        cm.cmmc_test_curves(test, null, ranking="joint", measure="adaptive")


@pytest.mark.get
@pytest.mark.cautions("rough-errors")
def test_a_power_study_takes_it_and_get_confirms():
    study = cm.power_study(
        "poisson(60)",
        "thomas(120, 0.01, 0.5)",
        n=199,
        alpha=0.05,
        scores=["L/erl", "L/adaptive"],
        repetitions=30,
        pools=2,
        seed=1,
        progress=False,
    )
    power = study.table.groupby(["method", "measure"])["tdr"].mean()
    assert (
        len(power) == 3 and power["conformal", "adaptive"] > power["conformal", "erl"]
    )


@pytest.mark.cautions("too-few-null-curves")
def test_a_lone_p_value_is_not_adjusted_unless_that_is_asked_for():
    null = np.arange(23.0)[:, None]
    how = {"alternative": "greater", "engine": "native"}
    result = cm.cmmc_test_curves([[30]], null, **how)
    assert result.table.loc[0, ["p_value", "p_adjusted"]].tolist() == [1 / 24] * 2
    assert result.rejected.all() and result.settings.procedure == "bh"
    assert not result.decide(procedure="storey").rejected.any()
    three = cm.cmmc_test_curves([[30], [31], [32]], null, **how)
    assert three.settings.procedure == "storey"


def test_patterns_that_are_set_aside_do_not_count_for_the_default_procedure():
    rng = np.random.default_rng(1)
    patterns = [cm.PointPattern(rng.random((n, 2)), UNIT) for n in (40, 40, 1)]
    how = {"n_sim": 99, "small": "skip", "seed": 1, "engine": "native"}
    assert cm.cmmc_test(patterns, "csr", **how).settings.procedure == "bh"
