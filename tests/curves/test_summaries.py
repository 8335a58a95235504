import numpy as np
import pytest
from helpers import FRAME, UNIT, r_numbers
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import Point, box

import cmmc_r as cm
from cmmc_r.bridge.session import session
from cmmc_r.curves.kinds import SUMMARIES


def assert_engines_agree(pattern, r, **how):
    native, spatstat = (
        cm.summarize(pattern, "K", r, e, **how).values for e in ("native", "r")
    )
    np.testing.assert_allclose(native, spatstat, rtol=1e-9)
    native, spatstat = (
        cm.summarize(pattern, "L", r, e, **how).values for e in ("native", "r")
    )
    np.testing.assert_allclose(native + r, spatstat + r, rtol=1e-9)


SHAPES = [
    cm.Window.rectangle(0, 128, 0, 64),
    cm.Window.polygon(
        [(0, 0), (128, 5), (100, 64), (7, 50)], [[(40, 20), (70, 22), (50, 41)]]
    ),
    cm.Window.from_geometry(box(0, 0, 50, 64).union(Point(95, 30).buffer(28, 5))),
]


@pytest.mark.cautions("pooled-types")
@given(
    seed=st.integers(0, 999),
    window=st.sampled_from(SHAPES),
    count=st.sampled_from([30, 300]),
    rounded=st.booleans(),
    correction=st.sampled_from(["translate", "isotropic"]),
    types=st.sampled_from([None, "a", ("a", "b"), ("b", "a")]),
    r_max=st.sampled_from([9.7, 16, 70]),
)
def test_native_curves_in_polygons_and_of_types(
    seed, window, count, rounded, correction, types, r_max
):
    rng = np.random.default_rng(seed)
    xy = rng.random((2 * count, 2)) * (128, 64)
    xy = np.round(xy) if rounded else xy
    xy = xy[window.contains(xy)]
    pattern = cm.PointPattern(xy, window, np.resize(list("abbc"), len(xy)))
    assert_engines_agree(
        pattern, np.linspace(0, r_max, 65), correction=correction, types=types
    )


@given(
    seed=st.integers(0, 999),
    count=st.sampled_from([2, 3, 40, 250, 601, 1500]),
    pixel=st.sampled_from([None, 1, 0.1, 8]),
    origin=st.sampled_from([0, -77.7, 6.2e6]),
    height=st.sampled_from([64, 128, 400]),
    r_max=st.sampled_from([10, 16, 32, 150]),
    size=st.sampled_from([3, 33, 101, 513]),
)
def test_native_curves_equal_spatstats(seed, count, pixel, origin, height, r_max, size):
    xy = np.random.default_rng(seed).random((count, 2)) * (128, height)
    xy = xy if pixel is None else np.round(xy / pixel) * pixel
    xy[-1] = xy[0] if seed % 2 else xy[-1]
    window = (origin, origin + 128, origin, origin + height)
    pattern = cm.PointPattern(xy + origin, window)
    assert_engines_agree(pattern, np.linspace(0, r_max, size))


@pytest.mark.cautions("pooled-types")
@given(
    seed=st.integers(0, 999),
    name=st.sampled_from("GFJ"),
    window=st.sampled_from(SHAPES),
    count=st.sampled_from([8, 40, 600]),
    rounded=st.booleans(),
    origin=st.sampled_from([0, 6.2e6]),
    types=st.sampled_from([None, "a"]),
    r_max=st.sampled_from([2, 9.7, 40]),
)
def test_native_g_f_and_j_equal_spatstats_to_the_last_bit(
    seed, name, window, count, rounded, origin, types, r_max
):
    xy = np.random.default_rng(seed).random((4 * count, 2)) * (128, 64)
    xy = np.round(xy) if rounded else xy
    xy = xy[window.contains(xy)][:count]
    xy[-1] = xy[0] if seed % 2 else xy[-1]
    moved = window.mapped(lambda corners: corners + origin)
    pattern = cm.PointPattern(xy + origin, moved, np.resize(list("ab"), len(xy)))
    r = np.linspace(0, r_max, 401)
    native, spatstat = (
        cm.summarize(pattern, name, r, engine, types=types).values
        for engine in ("native", "r")
    )
    np.testing.assert_array_equal(native, spatstat)


@pytest.mark.parametrize("name", ["japanesepines", "redwood", "cells", "bei"])
def test_native_curves_of_rounded_data(name):
    patterns = cm.load_dataset(name)
    assert_engines_agree(patterns[0], cm.summarize(patterns, engine="native").r)


def test_what_the_kernel_does_not_cover_goes_to_spatstat(mixed):
    assert_engines_agree(mixed[0], np.array([0, 0.01, 0.05, 0.2]))
    assert_engines_agree(mixed[0], np.linspace(0.05, 0.2, 4))
    assert_engines_agree(
        cm.simulate("poisson(50)", 1, FRAME, 1)[0], np.linspace(0, 0.2, 9)
    )


def test_every_summary_and_correction_equals_the_plain_call(mixed, tmp_path):
    cm.to_r(mixed[0], tmp_path / "x.rds")
    cases = [(name, how) for name in SUMMARIES for how in SUMMARIES[name].corrections]
    code = 'X <- readRDS("x.rds"); r <- seq(0, 0.125, length.out = 129)\n'
    for name, how in cases:
        function = name if len(name) > 1 else f"{name}est"
        extra = ", sigma = 1 / 8" if "inhom" in name else ""
        if name == "pcf":  # its defaults differ between spatstat's releases
            extra = ', kernel = "epanechnikov", stoyan = 0.15, divisor = "r"'
            extra += ', zerocor = "JonesFoster"'
        code += f'f <- {function}(X, r = r, correction = "{how}"{extra})\n'
        code += f'show(f[[fvnames(f, ".y")]]{" - r" * name.startswith("L")})\n'
    r = np.linspace(0, 0.125, 129)
    for (name, how), expected in zip(cases, r_numbers(code, tmp_path)):
        ours = cm.summarize(mixed[0], name, r, correction=how).values[0]
        np.testing.assert_array_equal(ours, expected, err_msg=f"{name} {how}")


@pytest.mark.parametrize("name", SUMMARIES)
@pytest.mark.parametrize("window", [FRAME, cm.Window.rectangle(5, 3005, 0, 400)])
def test_default_grids_suit_spatstat(name, window):
    patterns = cm.simulate(cm.Poisson(30 / window.area), 1, window, seed=1)
    assert np.isfinite(cm.summarize(patterns, name).values).mean() > 0.8


def test_the_default_grid_of_the_unit_square_is_the_papers(mixed):
    np.testing.assert_array_equal(cm.summarize(mixed).r, np.linspace(0, 0.25, 513))


def test_own_summaries(mixed):
    r = np.linspace(0, 0.2, 20)
    in_r = session().ri.evalr('function(X, r) Kest(X, r = r, correction = "translate")')
    expected = cm.summarize(mixed, "K", r).values
    np.testing.assert_array_equal(cm.summarize(mixed, in_r, r).values, expected)
    counted = cm.summarize(mixed, lambda pattern, r: len(pattern) + r, r)
    np.testing.assert_array_equal(counted.values[:, 0], mixed.counts)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"summary": "F", "r": [0, 0.1, 0.2]}, "steps of at most"),
        ({"summary": "g"}, "'pcf'"),
        ({"summary": "J", "correction": "translate"}, "km, rs"),
        ({"summary": lambda pattern, r: [1, 2]}, "one value for each"),
        ({"r": [0.2, 0.1]}, "increasing"),
        ({"r": np.linspace(0, 0.2, 20_001)}, "limit"),
    ],
)
def test_bad_input(mixed, arguments, message):
    with pytest.raises(cm.InputError, match=message):
        cm.summarize(mixed, **arguments)


def test_one_point_has_no_curve():
    with pytest.raises(cm.InputError, match="'lone' has 1 points"):
        cm.summarize({"lone": cm.PointPattern([(0.5, 0.5)], UNIT)})
