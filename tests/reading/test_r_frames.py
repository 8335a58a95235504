"""Polygons from R whose frame is larger than their bounding box."""

import json

import numpy as np
import pytest
from helpers import r_numbers

import cmmc_r as cm
from cmmc_r.compute.seeds import fingerprint
from cmmc_r.models.simulation import Batch

NAMES = ["ants", "letter", "box"]
R_MAX = {"ants": 120, "letter": 0.4, "box": 0.2}


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    """Each pattern as it is read, and what plain R makes of it."""
    folder = tmp_path_factory.mktemp("frames")
    code = """set.seed(1)
        typed <- function(W) rmpoispp(40 / area(W), win = W, types = c("a", "b"))
        letter <- typed(owin(c(1, 4.5), c(0.2, 3.4), poly = letterR$bdry))
        box <- typed(owin(c(-1, 2), c(0, 1.3), poly = as.polygonal(owin())$bdry))
        """
    for name in NAMES:
        code += f"""X <- {name}; saveRDS(X, "{name}.rds")
            r <- seq(0, {R_MAX[name]}, length.out = 257)
            show(c(X$window$xrange, X$window$yrange))
            show(Lest(X, r = r, correction = "translate")$trans - r)
            show(Lcross(X, r = r, correction = "translate")$trans - r)
            show(Lest(X, r = r, correction = "isotropic")$iso - r)
            show(Fest(X, r = r, correction = "km")$km)
            show(Lest(X, correction = "translate")$r)
            set.seed(3); show(rThomas(9 / area(X), max(r) / 4, 4, Window(X))$x)
            """
    shown = iter(r_numbers(code, folder))
    parts = ["frame", "L", "Lcross", "isotropic", "F", "grid", "thomas"]
    return {
        name: (cm.from_r(folder / f"{name}.rds")[0], dict(zip(parts, shown)))
        for name in NAMES
    }


@pytest.mark.cautions("pooled-types")
@pytest.mark.parametrize("engine", ["native", "r"])
@pytest.mark.parametrize("name", NAMES)
def test_curves_equal_plain_spatstat(from_r, name, engine):
    pattern, plain = from_r[name]
    assert pattern.window.frame == tuple(plain["frame"]) != pattern.window.bounds
    r = np.linspace(0, R_MAX[name], 257)
    for part, summary, how in [
        ("L", "L", {}),
        ("Lcross", "L", {"types": pattern.levels}),
        ("isotropic", "L", {"correction": "isotropic"}),
        ("F", "F", {}),
    ]:
        (ours,) = cm.summarize(pattern, summary, r, engine, **how).values
        np.testing.assert_allclose(ours, plain[part], atol=1e-9 * r[-1], err_msg=part)


@pytest.mark.parametrize("name", NAMES)
def test_a_simulation_equals_plain_spatstat_and_goes_back_in_its_frame(from_r, name):
    pattern, plain = from_r[name]
    model = cm.Thomas(9 / pattern.window.area, R_MAX[name] / 4, 4)
    (ours,) = cm.simulate(model, 1, pattern.window, r_seed=3)
    np.testing.assert_allclose(ours.xy[:, 0], plain["thomas"], rtol=1e-9)
    assert cm.from_r(cm.to_r(ours))[0].window == pattern.window


@pytest.mark.cautions("pooled-types")
@pytest.mark.parametrize("name", NAMES)
def test_the_default_grid_is_spatstats(from_r, name):
    pattern, plain = from_r[name]
    np.testing.assert_allclose(cm.summarize(pattern).r, plain["grid"], rtol=1e-12)


def test_a_null_function_need_not_repeat_the_frame(from_r):
    loose = from_r["box"][0].window

    def null(window, rng):
        return cm.PointPattern(rng.random((9, 2)), (0, 1, 0, 1))

    assert cm.simulate(null, 1, loose, seed=1)[0].window == loose


@pytest.mark.cautions("pooled-types", "too-few-null-curves")
@pytest.mark.usefixtures("no_pixels")
def test_a_result_folder_keeps_the_frame(from_r, tmp_path):
    ants = from_r["ants"][0]
    cm.cmmc_test(ants, "csr", n_sim=19, seed=1, engine="native").save(tmp_path / "out")
    assert cm.load_result(tmp_path / "out").patterns[0].window == ants.window


def test_the_frame_tells_windows_apart(from_r):
    loose = from_r["letter"][0].window
    tight = cm.Window(loose.geometry)
    assert loose.bounds == tight.bounds == tight.frame
    assert loose != tight and not loose.same_as(tight, shifted=True)
    keys = [Batch(cm.Poisson(9), w, 1, 1, ()).key() for w in (loose, tight)]
    assert fingerprint(keys[0]) != fingerprint(keys[1])


def test_the_frame_moves_with_its_window(from_r):
    window = from_r["box"][0].window
    assert window.mapped(lambda xy: xy * (2, -1)).frame == (-2, 4, -1.3, 0)
    assert window.mapped(lambda xy: xy + 1e5).same_as(window, shifted=True)


def test_a_window_stored_without_a_frame_has_its_bounding_box(from_r):
    window = from_r["box"][0].window
    stored = json.loads(json.dumps(window.to_dict()))
    assert cm.Window.from_dict(stored) == window
    del stored["frame"]
    assert cm.Window.from_dict(stored) == cm.Window.rectangle(0, 1, 0, 1)


def test_a_rounding_error_makes_no_frame():
    assert not cm.load_dataset("demopat")[0].window.has_loose_frame
