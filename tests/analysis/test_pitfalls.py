"""Cases in which every test pattern is a true null, and which once went wrong."""

import errno
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import COMMAND, UNIT, long_table, r_code
from scipy import stats

import cmmc_r as cm
from cmmc_r.bridge.session import session
from cmmc_r.compute import runner

FAR = np.array([500_000, 5_000_000])


def run(patterns, null, **settings):
    settings = {"n_sim": 99, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


def in_r(code):
    return session().ri.evalr(f"suppressMessages(library(spatstat.model)); {code}")


def test_a_plot_at_map_coordinates():
    model = cm.Strauss(1.5, 0.4, 0.4)
    near = cm.simulate(model, 40, (0, 10, 0, 10), seed=1)
    window = near[0].window.mapped(lambda xy: xy + FAR)
    far = [cm.PointPattern(pattern.xy + FAR, window) for pattern in near]
    result = run(far, model)
    assert not result.table["rejected"].any()
    assert result.p_values.tolist() == run(near, model).p_values.tolist()
    own = in_r("function(W) rStrauss(0.3, 0.9, 0.1, W)")
    with pytest.raises(cm.InputError, match="32-bit floats.*shift"):
        run(far, own)


def test_a_workspace_in_the_working_folder_changes_nothing(mixed, result, tmp_path):
    r_code("pi <- 3; save.image()", tmp_path)
    long_table(mixed).to_csv(tmp_path / "points.csv", index=False)
    command = [*COMMAND, "test", "points.csv", "--window", "0,1,0,1", "--seed", "1"]
    command += ["--null", "poisson(80)", "--n-sim", "199", "--engine", "r"]
    env = {**os.environ, "LC_ALL": "C"}
    subprocess.run([*command, "--out", "résultat"], cwd=tmp_path, env=env, check=True)
    found = cm.load_result(tmp_path / "résultat")
    np.testing.assert_allclose(
        found.samples[0].test_curves, result.samples[0].test_curves, atol=1e-12
    )
    assert (tmp_path / "résultat" / "curves.rds").stat().st_size > 199 * 513 * 8


def test_a_worker_with_another_spatstat_is_refused(mixed, monkeypatch):
    perform = runner._unpickled

    def on_an_older_machine(payload):
        outcome, versions = perform(payload)
        return outcome, {**versions, "spatstat.explore": "0.0.1"}

    monkeypatch.setattr(runner, "_unpickled", on_an_older_machine)
    with ThreadPoolExecutor(1) as worker:
        with pytest.raises(cm.InputError, match="spatstat.explore 0.0.1 there"):
            run(mixed, "poisson(80)", workers=worker)


@pytest.mark.validity
@pytest.mark.parametrize(
    "model, window, r",
    [
        (cm.LGCP(math.log(1000) - 1, 2, 0.003), (0, 0.6, 0, 0.6), 0.006),
        (cm.LGCP(math.log(0.1) - 1, 2, 1), (0, 1000, 0, 10), 2),
    ],
)
def test_a_fine_lgcp_has_its_theoretical_k(model, window, r):
    grid = np.linspace(0, r, 200)
    g = np.exp(model.var * np.exp(-grid / model.scale))
    expected = np.sum(2 * np.pi * grid * g) * grid[1]
    patterns = cm.simulate(model, 20, window, seed=1)
    k = cm.summarize(patterns, "K", grid, "native").values[:, -1]
    assert k.mean() == pytest.approx(expected, rel=0.12)


def test_an_lgcp_fills_a_thin_polygon_and_says_when_its_grid_is_capped():
    sliver = cm.Window.polygon([(0, 0), (0.004, 0), (1, 0.996), (1, 1)])
    model = cm.LGCP(math.log(100_000), 0.02, 0.05)
    counts = cm.simulate(model, 40, sliver, seed=1).counts
    assert abs(counts.mean() - model.expected_count(sliver)) < 3 * stats.sem(counts)
    assert model.caveat(UNIT) is None and "too fine" in cm.LGCP(5, 1, 1e-4).caveat(UNIT)
    with pytest.warns(cm.CmmcWarning, match="128 x 128"):
        cm.simulate(cm.LGCP(5, 1, 1e-3), 1, UNIT, r_seed=1)


@pytest.mark.parametrize("fit", ["ppm(X ~ Z)", "kppm(X ~ Z)"])
def test_a_covariate_that_leaves_part_of_the_window_out(mixed, fit):
    model = "set.seed(1); X <- rpoispp(200); Z <- as.im(function(x, y) x, %s); " + fit
    partial = in_r(
        f"suppressWarnings(local({{{model % 'owin(c(0, 0.91), c(0, 1))'}}}))"
    )
    with pytest.raises(cm.InputError, match="undefined in about .*covariates"):
        run(mixed, partial)
    assert run(mixed, in_r(f"local({{{model % 'owin()'}}})"), n_sim=2).n_null == 2


def test_an_invalid_ppm(mixed):
    with pytest.raises(cm.InputError, match="define no point process"):
        run(mixed, in_r("ppm(redwood ~ 1, Strauss(0.05))"))


def test_a_function_that_repeats_one_pattern(mixed):
    seeded = in_r("function(W) { set.seed(1); rpoispp(80, win = W) }")
    for null in (seeded, lambda w, rng: np.random.default_rng(1).random((80, 2))):
        with pytest.raises(cm.InputError, match="Only 1 of the 99.*set.seed"):
            run(mixed, null)
    with pytest.raises(cm.InputError, match="Only 1 of the 9 "):
        run(mixed, cm.simulate(seeded, 9, UNIT))


def test_a_duplicate_point_by_any_route(mixed):
    twice = {"twice": cm.PointPattern(np.vstack([mixed[0].xy, mixed[0].xy[:1]]), UNIT)}
    for null in ("poisson(80)", mixed[1:]):
        with pytest.warns(cm.CmmcWarning, match="duplicate points in 'twice'"):
            assert "duplicate points" in run(twice, null).guarantee


def test_units_of_length_that_differ():
    make = "local({ X <- rpoispp(50); unitname(X) <- '%s'; X })"
    metres, meters, feet = (
        cm.from_r(in_r(make % u))[0] for u in ("m", "meter", "foot")
    )
    assert run([metres, meters], "poisson(50)").n_null == 99
    for tested, null in [
        ([metres, feet], "poisson(50)"),
        (metres, [feet]),
        (metres, cm.fit_null(feet, "poisson")),
        (metres, in_r(f"ppm({make % 'foot'})")),
    ]:
        with pytest.raises(cm.InputError, match="units of length differ.*rescale"):
            run(tested, null)


def test_simulate_and_a_test_with_one_seed_are_independent():
    result = run(cm.simulate("poisson(50)", 99, UNIT, seed=1), "poisson(50)")
    (sample,) = result.samples
    assert not set(sample.test_curves[:, -1]) & set(sample.null_curves[:, -1])


def test_rejections_above_alpha_are_marked():
    null, test = np.arange(1.0, 100)[:, None], [[100]] * 8 + [[86.5], [90.5]]
    result = cm.cmmc_test_curves(test, null, alternative="greater", engine="native")
    assert result.table["rejected"].all() and result.p_values[8] == 0.14
    assert result.table["note"].tolist() == [""] * 8 + ["p-value above alpha"] * 2
    assert "2 with a p-value above 0.05; plain BH rejects 8." in result.finding
    assert not result.decide(procedure="bh").table["note"].any()


def test_a_full_disk_costs_the_cache_and_not_the_run(
    mixed, result, tmp_path, monkeypatch
):
    def full(file, **arrays):
        file.write(b"part")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", full)
    found = run(mixed, "poisson(80)", n_sim=199, cache=tmp_path)
    assert found.p_values.tolist() == result.p_values.tolist()
    assert f"{tmp_path} cannot be written (No space" in found.warnings[0]
    assert not list(tmp_path.iterdir())


def test_cache_files_follow_the_umask(mixed, tmp_path):
    before = os.umask(0o002)
    try:
        run(mixed, "poisson(80)", cache=tmp_path)
    finally:
        os.umask(before)
    assert {path.stat().st_mode & 0o777 for path in tmp_path.iterdir()} == {0o664}


def test_a_cache_of_the_first_release_is_not_used(released, tmp_path):
    code = (
        "import cmmc_r as cm; X = cm.PointPattern([(0, 0), (1, 1)], (0, 1, 0, 1))\n"
        f"cm.cmmc_test(X, 'poisson(9)', n_sim=9, seed=1, cache={str(tmp_path)!r})"
    )
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", code], cwd=released, check=True
    )
    exec(code)
    assert len(list(tmp_path.iterdir())) == 2
