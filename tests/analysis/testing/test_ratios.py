import json

import numpy as np
import pytest
from helpers import ROOT, UNIT

import cmmc_r as cm
from cmmc_r.analysis import drop_null_curves

QUICK = {"n_sim": 39, "seed": 1, "engine": "native", "progress": False}
AT = 0.04
GRID = {"r_max": 0.1, "n_r": 21, "at": AT}


def clustered(rng, count):
    """Type a in 20 clusters, among as many even points of type b."""
    parents = rng.random((20, 2))[rng.integers(20, size=count)]
    xy = np.vstack([rng.normal(parents, 0.04) % 1, rng.random((count, 2))])
    return cm.PointPattern(xy, UNIT, np.repeat(["a", "b"], count))


def thinned(patterns, step):
    return [cm.PointPattern(p.xy[::step], UNIT, p.marks[::step]) for p in patterns]


def k_by_hand(pattern):
    xy = pattern.xy[pattern.is_type("a")]
    gaps = np.abs(xy[:, None] - xy)[~np.eye(len(xy), dtype=bool)]
    return np.mean((np.hypot(*gaps.T) <= AT) / (1 - gaps).prod(axis=1))


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(1)
    tested = [clustered(rng, 200) for _ in range(30)]
    marks = np.repeat(["a", "b"], 200)
    controls = [cm.PointPattern(rng.random((400, 2)), UNIT, marks) for _ in range(40)]
    return tested, controls


def against(kind, tested, controls, **how):
    null = kind
    if kind in ("observed", "curves"):
        null = cm.PatternSet(controls)
    if kind == "curves":
        null = cm.fit_null(null, "curves", types="a")
    return cm.cmmc_test(tested, null, types="a", **QUICK, **GRID, **how)


@pytest.mark.cautions("rejected-above-alpha", "unequal-counts", "unusual-count")
@pytest.mark.parametrize("kind", ["random-labelling", "csr", "observed", "curves"])
def test_thinning_leaves_the_ratio_as_it_is(study, kind):
    tested, controls = study
    full = against(kind, tested, controls).ratios
    changes = against(kind, thinned(tested, 4), controls).ratios - full
    error = changes.std(ddof=1) / np.sqrt(len(changes))
    assert full.mean() > 2 and error < 0.05 * full.mean()
    assert abs(changes.mean()) < 3 * error


@pytest.mark.cautions(
    "rejected-above-alpha", "too-few-null-curves", "unequal-counts", "unusual-count"
)
@pytest.mark.parametrize("kind", ["observed", "curves"])
@pytest.mark.parametrize("summary", ["L", "K"])
def test_the_ratio_is_k_over_the_controls_mean_k(study, kind, summary):
    tested, controls = thinned(study[0][:3], 2), thinned(study[1][:6], 5)
    mean = np.mean([k_by_hand(pattern) for pattern in controls])
    expected = [k_by_hand(pattern) / mean for pattern in tested]
    table = against(kind, tested, controls, summary=summary).table
    np.testing.assert_allclose(table["ratio"], expected, rtol=1e-6)


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.usefixtures("no_pixels")
def test_ratios_outlast_their_null_curves(mixed, monkeypatch, tmp_path):
    how = {**QUICK, **GRID, "n_sim": 200}
    whole = cm.cmmc_test(mixed[1:4], "csr", **how)
    monkeypatch.setattr(drop_null_curves, "ALL_KEPT_VALUES", 0)
    monkeypatch.setattr(drop_null_curves, "FIRST_KEPT_VALUES", 0)
    large = cm.cmmc_test(mixed[1:4], "csr", **how)
    assert not large.samples[-1].has_null_curves
    loaded = cm.load_result(large.save(tmp_path / "out"))
    assert loaded.table.equals(whole.table) and loaded.settings.at == AT
    assert whole.directions[-1] == "above"
    assert (whole.table["direction"] != "").equals(whole.table["rejected"])
    strict = loaded.decide(alpha=0.001)
    assert strict.directions == [""] * 3 and (strict.ratios == whole.ratios).all()


@pytest.mark.parametrize("name", ["format_1", "format_2"])
def test_earlier_folders_get_ratios_from_their_null_curves(name):
    result = cm.load_result(ROOT / "tests" / "report" / name)
    at = result.settings.at
    for sample in result.samples:
        expected = np.nan
        if sample.has_null_curves:
            null = ((sample.null_curves + sample.r) ** 2).mean(axis=0)
            own = (sample.test_curves[0] + sample.r) ** 2
            expected = np.interp(at, sample.r, own) / np.interp(at, sample.r, null)
        np.testing.assert_allclose(result.ratios[sample.rows[0]], expected)


@pytest.mark.cautions("too-few-null-curves")
def test_a_missing_ratio_has_its_reason_once(mixed):
    curves = np.random.default_rng(1).normal(size=(43, 5))
    signed = cm.cmmc_test_curves(curves[:3], curves[3:], engine="native")
    at_zero = cm.cmmc_test(mixed[:2], "csr", at=0, **QUICK)
    small = cm.PointPattern(mixed[1].xy / 2, (0, 0.5, 0, 0.5))
    beyond = cm.cmmc_test([mixed[0], small], "csr", at=0.2, **QUICK)
    for result, missing, reason in [
        (signed, [True] * 3, "none, since the curves take negative values"),
        (at_zero, [True] * 2, "none, since the null's mean is not positive"),
        (beyond, [False, True], "none for 2, since the curves do not reach"),
    ]:
        assert result.table["ratio"].isna().tolist() == missing
        assert " ".join(result.text(verbose=True).split()).count(reason) == 1


@pytest.mark.parametrize("at", [-1, 5, np.nan, "far"])
def test_a_distance_outside_all_curves_is_refused(mixed, at):
    with pytest.raises(cm.InputError, match="--at"):
        cm.cmmc_test(mixed, "csr", at=at, **QUICK)


@pytest.mark.cautions("points-keep-apart", "too-few-null-curves")
def test_the_default_distance_is_one_at_which_the_subjects_have_neighbours():
    rng = np.random.default_rng(1)
    sites = np.indices((5, 5)).reshape(2, -1).T * 6 + 4.0
    plots = [
        cm.PointPattern(sites + rng.uniform(-1.5, 1.5, sites.shape), (0, 32, 0, 32))
        for _ in range(8)
    ]
    how = {"n_sim": 69, "n_r": 17, "seed": 1, "engine": "native"}
    tested = cm.cmmc_test(plots, "csr", procedure="bh", **how)
    assert 3 < tested.at < 6 and (tested.ratios > 0).sum() >= 6
    for groups in ("aaaabbbb", "abababab"):
        compared = cm.compare(plots, "g", attributes={"g": list(groups)}, **how)
        assert compared.at == tested.at
        assert compared.group_table["median_ratio"].min() > 0
    assert (cm.cmmc_test(plots, "csr", at=1, procedure="bh", **how).ratios == 0).all()


def test_a_side_that_the_ratio_denies_comes_with_its_distances():
    curves = np.random.default_rng(1).normal(20, size=(201, 6))
    curves[0] = [20, 30, 30, 20, 19, 19]
    for at, ending in [(2, "rejected, above"), (5, "rejected, above at r = 2 to 3")]:
        result = cm.cmmc_test_curves(curves[:1], curves[1:], at=at, engine="native")
        assert f"{ending}\n" in repr(result)


def test_directions():
    curves = np.random.default_rng(1).normal(20, size=(203, 6))
    curves[:4] = 20
    curves[[0, 2], 1:3] += 9
    curves[[1, 2], 4:] -= 9
    result = cm.cmmc_test_curves(curves[:4], curves[4:], at=2, engine="native")
    assert result.table["direction"].tolist() == ["above", "below", "both", ""]
    assert "1 lies above the null, 1 below it and 1 on both sides" in result.finding


@pytest.mark.cautions("pooled-types", "too-few-null-curves", "unpooled-subjects")
def test_no_rejection_against_controls_points_to_compare(study, tmp_path):
    columns = {"arm": list("ccccdddd"), "donor": list("11223344")}
    data = cm.PatternSet(thinned(study[1][:8], 5), attributes=columns)
    result = cm.cmmc_test(data[4:], data[:4], **QUICK, **GRID)
    assert "`cmmc-r compare --by arm --pool-by donor`" in result.advice
    folder = result.save(tmp_path / "out")
    assert "compare --by arm" in (folder / "report.html").read_text()
    assert json.loads((folder / "run.json").read_text())["settings"]["at"] == AT
    assert cm.load_result(folder).advice == result.advice
    assert not cm.cmmc_test(data[6:], data[:4], **QUICK, **GRID).advice  # one donor
    assert not cm.cmmc_test(data[4:], "csr", **QUICK, **GRID).advice
