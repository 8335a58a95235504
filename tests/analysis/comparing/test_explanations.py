"""A finding names what else could explain it, in a comparison and in a screen."""

import compare_studies as studies
import numpy as np
import pandas as pd
import pytest
from helpers import UNIT

import cmmc_r as cm

QUICK = {"engine": "native", "seed": 1, "n_sim": 199, "progress": False}


def nests(rng):
    patterns = [studies.with_nests(rng, share) for share in [0.7] * 8 + [0.3] * 8]
    return {"patterns": patterns, "by": list("xxxxxxxxyyyyyyyy"), "r_max": 0.06}


def third_type(rng):
    return nests(rng) | {"types": ("a", "b"), "relative": True}


def batch(rng):
    names = np.repeat(["b1", "b2", "b1", "b2"], [10, 2, 2, 10])
    patterns = [studies.twins(rng, 300, 90 if b == "b1" else 30) for b in names]
    table = {"group": np.repeat(["x", "y"], 12), "batch": names}
    return {"patterns": patterns, "by": "group", "attributes": table, "r_max": 0.1}


def smaller_frames(rng):
    sides = [0.96] * 8 + [1] * 8
    patterns = [cm.PointPattern(side * rng.random((500, 2)), UNIT) for side in sides]
    return {"patterns": patterns, "by": list(map(str, sides)), "n_r": 11}


def holes(rng):
    patterns = []
    for radius in [0.12] * 8 + [0] * 8:
        xy, centres = rng.random((700, 2)), rng.uniform(0.2, 0.8, (3, 1, 2))
        is_tissue = (np.linalg.norm(xy - centres, axis=2) > radius).all(axis=0)
        patterns.append(cm.PointPattern(xy[is_tissue][:500], UNIT))
    return {"patterns": patterns, "by": list("xxxxxxxxyyyyyyyy"), "n_r": 11}


def in_ids(rng):
    patterns = [studies.twins(rng, 300, n) for n in np.repeat([30, 50, 90, 70], 6)]
    ids = [f"patient{i // 6}_roi{i % 6}" for i in range(24)]
    return {"patterns": cm.PatternSet(patterns, ids), "by": ["x"] * 12 + ["y"] * 12}


@pytest.mark.cautions(
    "confounded", "unequal-baseline", "unequal-windows", "unpooled-subjects"
)
@pytest.mark.parametrize(
    "study, cause",
    [
        (batch, "batch"),
        (studies.round_cores, "the share of a field that its points span"),
        (smaller_frames, "the share of a field that its points span"),
        (holes, "the holes among the points"),
        (third_type, "the crowding of all points"),
        (in_ids, "the part of the ids such as 'patient0'"),
    ],
)
def test_a_false_finding_names_its_cause(study, cause):
    result = cm.compare(**study(np.random.default_rng(1)), **QUICK)
    assert result.rejected
    assert cause in result.finding.partition("cannot be told apart")[2]
    assert cause in result.guarantee and cause in result._repr_html_().replace(
        "&#39;", "'"
    )


@pytest.mark.cautions("confounded", "unequal-counts", "unequal-windows")
def test_round_cores_are_named_even_with_few_clustered_points():
    rejected = claimed = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        patterns = []
        for is_core in [True] * 7 + [False] * 7:
            centres = rng.random((25, 2))
            xy = rng.normal(rng.choice(centres, 30), 0.04)
            inside = np.linalg.norm(xy - 0.5, 2 if is_core else np.inf, axis=1) < 0.5
            patterns.append(cm.PointPattern(xy[inside], UNIT))
        groups = ["core"] * 7 + ["field"] * 7
        result = cm.compare(patterns, groups, alternative="greater", n_r=17, **QUICK)
        rejected += result.rejected
        claimed += result.rejected and "cannot be told apart" not in result.finding
    assert rejected >= 4 and claimed <= 1


@pytest.mark.cautions("confounded")
def test_a_screen_names_a_third_type():
    study = nests(np.random.default_rng(1))
    found = cm.screen(**study, types=list("abc"), subjects_only=True, **QUICK)
    rejected = found.pairs.query("rejected")
    assert len(rejected) >= 3
    assert rejected["note"].str.contains("told apart from the crowding").all()
    assert "cannot be told apart from the crowding" in found.finding


@pytest.mark.cautions("confounded")
def test_a_screen_tells_an_attraction_from_the_pairs_that_it_lowers():
    rng = np.random.default_rng(1)
    patterns = []
    for share in [0.5, 0] * 12:
        near = studies.contacts(rng, 100, 100, share)
        xy = np.vstack([near.xy, rng.random((100, 2))])
        patterns.append(cm.PointPattern(xy, UNIT, [*near.marks, *"c" * 100]))
    how = {"by": ["x", "y"] * 12, "subjects_only": True, "r_max": 0.05, **QUICK}
    found = cm.screen(patterns, **how).pairs.query("rejected")
    stands = found[~found["note"].str.contains("cannot be told apart")]
    assert len(found) > 2
    # Several a beside one b are close to each other too.
    assert list(stands["first"] + stands["second"]) == ["aa", "ab"]


def noisy_curves(rng, means, spreads=1):
    noise = rng.normal(size=(len(means), 6)) * np.reshape(spreads, (-1, 1))
    return noise + np.reshape(means, (-1, 1))


def test_a_column_that_differs_but_leaves_the_effect_whole_raises_no_doubt():
    curves = noisy_curves(np.random.default_rng(1), [9] * 4 + [0] * 4, 0.2)
    ages = {"age": [61, 64, 58, 66, 52, 49, 55, 57]}
    result = cm.compare(curves, list("xxxxyyyy"), attributes=ages, **QUICK)
    age = result.differences.set_index("name").loc["age"]
    assert age["differs"] and 0.9 < age["effect_kept"] < 1.1
    assert "stands despite" in result.finding and "of the effect" in result.finding


@pytest.mark.cautions("confounded", "unequal-windows")
def test_fields_of_another_size_differ_even_if_a_rank_test_cannot_tell():
    rng = np.random.default_rng(1)
    sides = np.repeat([0.6, 1], [2, 2])
    patterns = [cm.PointPattern(s * rng.random((30, 2)), (0, s, 0, s)) for s in sides]
    result = cm.compare(patterns, list("xxyy"), alpha=0.4, **QUICK)
    area = result.differences.set_index("name").loc["the area of a field"]
    assert area["p_value"] > 0.05 and area["differs"]


def dates(z):
    return {"scanned": [str(np.datetime64("2020-06-01") + int(300 * d)) for d in z]}


@pytest.mark.cautions("confounded")
@pytest.mark.parametrize(
    "columns",
    [
        pytest.param(lambda z: {"crp": np.exp(1.5 * z)}, id="through its logarithm"),
        pytest.param(lambda z: {"platelets": np.round(250 + 60 * z)}, id="no plate"),
        pytest.param(lambda z: {"age": [">89", "unknown", *z[2:]]}, id="some text"),
        pytest.param(lambda z: {"age": [np.nan] * 12 + [*z[12:]]}, id="many missing"),
        pytest.param(dates, id="dates"),
    ],
)
def test_a_confounder_is_allowed_for_however_it_is_written(columns):
    claimed = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        z = rng.normal(size=60)
        arm = np.where(z + rng.normal(0, 0.6, 60) > 0, "a", "b")
        curves = noisy_curves(rng, 2 * z)
        result = cm.compare(curves, arm, attributes=columns(z), **QUICK)
        assert result.rejected
        claimed += "cannot be told apart" not in result.finding
    assert claimed <= 2


@pytest.mark.cautions("confounded")
def test_two_confounders_are_allowed_for_together():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(80, 2)), columns=["age", "bmi"])
    both = table.sum(axis=1).to_numpy()
    arm = np.where(both + rng.normal(0, 0.7, 80) > 0, "a", "b")
    result = cm.compare(noisy_curves(rng, both), arm, attributes=table, **QUICK)
    assert (
        "cannot be told apart from the other differences together" in result.guarantee
    )


@pytest.mark.cautions("confounded")
def test_a_small_group_that_only_varies_more_is_seldom_claimed_to_lie_higher():
    groups = ["a"] * 3 + ["b", "c"] * 15
    rejected = claimed = 0
    for seed in range(60):
        curves = noisy_curves(np.random.default_rng(seed), [0] * 33, [4] * 3 + [1] * 30)
        result = cm.compare(curves, groups, **QUICK)
        rejected += result.rejected
        claimed += result.rejected and "apart from the spread" not in result.guarantee
    assert rejected > 10 and claimed <= 3


def test_other_outcomes_and_other_codings_are_no_confounders():
    rng = np.random.default_rng(1)
    z = rng.normal(size=30)
    times = np.exp(-z)
    table = {"os": times, "dead": [1] * 30, "pfs_months": times / 2}
    curves = noisy_curves(rng, 2 * z)
    by_survival = cm.compare(curves, survival="os,dead", attributes=table, **QUICK)
    table = {"arm": np.where(z > 0, "a", "b"), "arm_code": 1 * (z > 0)}
    by_arm = cm.compare(curves, "arm", attributes=table, **QUICK)
    assert by_survival.rejected and by_arm.rejected
    assert {"pfs_months", "arm_code"}.isdisjoint(
        [*by_survival.differences["name"], *by_arm.differences["name"]]
    )


@pytest.mark.cautions("outlying-predictor", "doubtful-names")
def test_doubtful_values_are_pointed_out():
    curves = np.random.default_rng(1).normal(size=(20, 5))
    ages = list(range(40, 59))
    with pytest.warns(cm.notices.OutlyingPredictor, match="age = 999"):
        cm.compare(curves, predictor="age", attributes={"age": [999, *ages]}, **QUICK)
    table = {"t": [70, *ages], "s": ["Dead", "Alive", "Deceased", "Dead"] * 5}
    with pytest.warns(cm.notices.DoubtfulNames, match="censored: .*'Deceased'"):
        cm.compare(curves, survival="t,s=Dead", attributes=table, **QUICK)
    table = {"age": [">89", *ages]}
    with pytest.raises(cm.InputError, match="but also '>89'"):
        cm.compare(curves, ["a", "b"] * 10, adjust="age", attributes=table, **QUICK)
    with pytest.raises(cm.InputError, match="name of an attribute"):
        cm.compare(curves, predictor=np.arange(20))


def test_tied_survival_times_are_not_taken_for_subjects():
    table = {"months": np.arange(20) // 2 + 1, "died": [1, 0, 1, 1] * 5}
    curves = np.random.default_rng(1).normal(size=(20, 5))
    result = cm.compare(curves, survival="months,died", attributes=table, **QUICK)
    assert len(result.rows) == 20


def test_blocks_within_a_team_may_be_compared():
    table = {"player": np.arange(20) // 2, "team_id": np.arange(20) // 4}
    curves = np.random.default_rng(1).normal(size=(20, 5))
    how = {"attributes": table, "within": "player", "pool_by": "player", **QUICK}
    assert len(cm.compare(curves, ["first", "second"] * 10, **how).rows) == 20


@pytest.fixture(scope="module")
def trend():
    """An older subject has more of its a beside a b, and dies sooner."""
    rng = np.random.default_rng(1)
    ages = np.arange(30, 70, 2)
    patterns = []
    for age in ages:
        near = studies.contacts(rng, 60, 60, (age - 30) / 60)
        xy = np.vstack([near.xy, rng.random((60, 2))])
        patterns.append(cm.PointPattern(xy, UNIT, [*near.marks, *"c" * 60]))
    return patterns, {"age": ages, "months": 100 - ages, "died": [1, 1, 1, 0] * 5}


@pytest.mark.cautions("confounded")
@pytest.mark.usefixtures("no_pixels")
@pytest.mark.parametrize(
    "asked, columns, words",
    [
        ({"predictor": "age"}, ["age"], "a with b is higher with a higher age"),
        ({"survival": "months,died"}, ["months", "died"], "the hazard ratio is"),
    ],
)
def test_a_screen_of_subjects_alone_has_the_full_screens_comparisons(
    trend, asked, columns, words, tmp_path
):
    patterns, table = trend
    data = cm.PatternSet(patterns, attributes=pd.DataFrame(table)[columns])
    how = {"r_max": 0.05, "n_r": 6, **asked, **QUICK}
    full, quick = cm.screen(data, **how), cm.screen(data, subjects_only=True, **how)
    same = ["p_value", "p_adjusted", "rejected", "ratio", "effect", "note"]
    pd.testing.assert_frame_equal(full.pairs[same], quick.pairs[same])
    assert words in quick.finding and quick.table["p_value"].isna().all()
    loaded = cm.load_result(quick.save(tmp_path / "out"))
    assert repr(loaded) == repr(quick) and loaded.subjects_only


@pytest.mark.cautions("too-few-subjects")
def test_a_screen_says_before_the_run_that_one_of_three_small_groups_is_too_little():
    rng = np.random.default_rng(1)
    marks = np.repeat(list("abcdefghij"), 5)
    patterns = [cm.PointPattern(rng.random((50, 2)), UNIT, marks) for _ in range(12)]
    with pytest.warns(cm.notices.TooFewSubjects, match="one group differs.*0.0061"):
        cm.screen(patterns, by=list("xyz") * 4, subjects_only=True, n_r=3, **QUICK)
