"""The screen against brute force, plain R and `compare`."""

import concurrent.futures
import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import UNIT, r_numbers
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import cmmc_r as cm
from cmmc_r.analysis.comparing.effects import Effect
from cmmc_r.analysis.screening import confirm_with_r, preparation, tasks
from cmmc_r.curves.type_pairs import TypePairCounter
from cmmc_r.ranking.count_kernels import erl_p_values


def run(patterns, **settings):
    settings = {"n_sim": 199, "seed": 1, "engine": "native", **settings}
    return cm.screen(patterns, progress=False, **settings)


def pixels(rng, count=150, types="abc"):
    """Whole pixels, so that many pairs lie exactly at one of the distances."""
    xy = np.unique(rng.integers(0, 40, (count, 2)), axis=0)
    return cm.PointPattern(xy, (0, 40, 0, 40), rng.choice(list(types), len(xy)))


def attracted(rng, count=40):
    """Each a has a b beside it, and the c lie anywhere."""
    first, others = rng.random((2, count, 2))
    xy = np.vstack([first, rng.normal(first, 0.01) % 1, others])
    return cm.PointPattern(xy, UNIT, np.repeat(list("abc"), count))


def shuffled(pattern, rng):
    return cm.PointPattern(pattern.xy, pattern.window, rng.permutation(pattern.marks))


@given(st.integers(0, 10**6), st.sampled_from([5, 7.3, 10, 100]))
def test_counts_equal_brute_force(seed, r_max):
    rng = np.random.default_rng(seed)
    xy = rng.integers(0, 15, (rng.integers(6, 60), 2)).astype(float)
    codes = rng.permutation(np.resize([0, 2, 5], len(xy)))
    pairs = np.array([(0, 0), (0, 2), (2, 5), (5, 5)])
    r = np.linspace(0, r_max, 6)
    distances = pdist(xy)[:, None]
    ends = np.sort(list(itertools.combinations(codes, 2)))
    of_one_type = (distances <= r) & (distances < r_max)
    of_two_types = (distances < r) | ((distances == r) & (r == r_max))
    found = TypePairCounter(xy, codes, pairs, r).observed()
    for (a, b), counts in zip(pairs, found):
        within = of_one_type if a == b else of_two_types
        assert counts[:, 0].tolist() == within[(ends == (a, b)).all(1)].sum(0).tolist()


def test_the_expected_counts_are_the_mean_over_all_labellings():
    xy = np.array([(0, 0), (3, 4), (0, 2), (5, 5), (1, 1), (6, 8), (2, 0)], float)
    codes = np.array([0, 0, 0, 1, 1, 2, 2])
    pairs, r = np.array([(0, 0), (0, 1), (1, 2)]), np.linspace(0, 10, 5)
    every = [
        TypePairCounter(xy, np.array(order), pairs, r).observed()[..., 0]
        for order in set(itertools.permutations(codes))
    ]
    counter = TypePairCounter(xy, codes, pairs, r)
    np.testing.assert_allclose(counter.expected(), np.mean(every, axis=0))
    drawn = counter.labellings(20_000, np.random.default_rng(1))
    errors = np.std(every, axis=0) / 20_000**0.5
    assert (np.abs(drawn.mean(axis=2) - counter.expected()) <= 4 * errors + 1e-9).all()


@given(st.integers(0, 10**6), st.sampled_from(["two-sided", "less", "greater"]))
def test_ranking_by_counting_equals_ranking_by_sorting(seed, alternative):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.choice([0.1, 1, 30]), (3, 5, 40)).cumsum(1, np.int32)
    found = erl_p_values(counts, alternative != "greater", alternative != "less")
    for own, (p, below, above) in zip(counts, found):
        sorting = {"alternative": alternative, "engine": "native"}
        assert p == cm.conformal_pvalues(own.T[1:], own.T[0], **sorting)[0]
        assert p == min(below, above)


@pytest.mark.get
@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_spatstat_and_get_give_the_same_table(alternative):
    pattern = pixels(np.random.default_rng(1), types="aabbbc")
    options = {"n_sim": 19, "r_max": 10, "n_r": 5, "alternative": alternative}
    in_r = run(pattern, engine="r", alpha=0.5, **options)
    pd.testing.assert_frame_equal(in_r.table, run(pattern, alpha=0.5, **options).table)
    assert (in_r.computed_by, in_r.ranked_by) == ("spatstat", "GET")


def test_the_ratio_is_kcross_over_k_of_all_points(tmp_path):
    found = run(cm.load_dataset("amacrine"), r_max=0.1, n_sim=1)
    code = """r <- seq(0, 0.1, length.out = 17)
    cross <- Kcross(amacrine, "off", "on", r = r, correction = "none")$un
    show(cross[17] / Kest(amacrine, r = r, correction = "none")$un[17])"""
    ((ratio,),) = r_numbers(code, tmp_path)
    assert found.table["ratio"][1] == pytest.approx(ratio, rel=1e-9)


@pytest.mark.cautions("native-mismatch", "too-few-null-curves")
@pytest.mark.get
def test_r_confirms_a_sample_and_a_part_of_a_large_pattern(monkeypatch):
    pattern = pixels(np.random.default_rng(1), 600)
    monkeypatch.setattr(confirm_with_r, "MOST_CLOSE_PAIRS", 2000)
    found = run(pattern, engine="auto")
    assert "spatstat confirmed 8 curves, in the central part" in found.computed_by
    assert "GET confirmed 5" in found.ranked_by
    honest = TypePairCounter.labellings

    def off_by_one(self, size, rng):
        return honest(self, size, rng) + (not self._in_r)

    monkeypatch.setattr(TypePairCounter, "labellings", off_by_one)
    with pytest.warns(cm.notices.NativeMismatch, match="Kcross"):
        by_r = run(pattern, engine="auto", n_sim=3)
    assert (by_r.computed_by, by_r.ranked_by) == ("spatstat", "GET")


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.validity
def test_p_values_are_valid_on_clustered_pixels_with_rare_types():
    rng = np.random.default_rng(1)
    patterns = []
    for _ in range(300):
        xy = rng.normal(np.repeat(rng.random((6, 2)) * 30, 12, axis=0), 3).round()
        marks = rng.choice(list("abcd"), len(xy), p=[0.6, 0.25, 0.1, 0.05])
        patterns.append(cm.PointPattern(xy, (-30, 60, -30, 60), marks))
    table = run(patterns, n_sim=99).table
    # The tests of one pattern depend on each other, so patterns give the error.
    shares = (table["p_value"] <= 0.1).groupby(table["id"]).mean()
    assert abs(shares.mean() - 0.1) < 3 * shares.sem()


def test_an_attraction_is_found_with_its_direction():
    rng = np.random.default_rng(1)
    patterns = [attracted(rng) for _ in range(6)]
    patterns += [shuffled(each, rng) for each in patterns]
    found = run(patterns, n_sim=999, r_max=0.05)
    table = found.table.set_index(["first", "second"]).sort_index()
    assert table.loc["a", "b"]["direction"].tolist()[:6] == ["above"] * 6
    assert (table.loc["a", "b"]["ratio"][:6] > 2).all()
    adjusted = cm.multitest(found.p_values, 0.05, "bh").p_adjusted
    np.testing.assert_allclose(found.table["p_adjusted"], adjusted)
    assert found.pairs["above"].sum() == (found.table["direction"] == "above").sum()
    assert not run(patterns[:6], r_max=0.05, alternative="less").pairs["above"].any()


def test_rare_pairs_are_set_aside_and_counted_without_a_warning():
    rng = np.random.default_rng(1)
    marks = [list("aabbc"), list("aabbcc"), list("aaaaa"), []]
    patterns = [cm.PointPattern(rng.random((len(m), 2)), UNIT, m) for m in marks]
    found = run(patterns)
    assert found.pairs["tested"].tolist() == [2, 2, 1, 2, 1, 1]
    assert found.set_aside == 15 and not found.warnings
    with pytest.raises(cm.InputError, match="'3', '4'"):
        run(patterns, small="error")


@pytest.mark.cautions("too-few-null-curves")
def test_fewer_types_or_patterns_leave_the_p_values_as_they_are():
    rng = np.random.default_rng(1)
    patterns = cm.PatternSet([pixels(rng, types="abcd") for _ in range(3)])
    whole = run(patterns, r_max=8).table.set_index(["id", "first", "second"])
    part = run(patterns.drop("1"), r_max=8, types=["b", "d"]).table
    part = part.set_index(["id", "first", "second"])
    assert part["p_value"].tolist() == whole.loc[part.index, "p_value"].tolist()
    assert len(part) == 6


def test_one_seed_gives_one_result_however_it_is_run(tmp_path, monkeypatch):
    rng = np.random.default_rng(1)
    patterns = [pixels(rng) for _ in range(3)]

    def table(**how):
        return run(patterns, n_sim=300, **how).table

    plain = table(cache=tmp_path)
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        pd.testing.assert_frame_equal(table(workers=threads), plain)
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "MOST_PAIRS_IN_ONE_TASK", 0)
        pd.testing.assert_frame_equal(table(), plain)
    assert not table(seed=2, cache=tmp_path).equals(plain)
    monkeypatch.setattr(TypePairCounter, "labellings", None)
    pd.testing.assert_frame_equal(table(cache=tmp_path), plain)


def test_the_guarantee_of_one_pattern_speaks_of_no_others():
    rng = np.random.default_rng(1)
    patterns = [shuffled(attracted(rng), rng) for _ in range(2)]
    assert "The patterns are independent" in run(patterns).guarantee
    assert "patterns" not in run(patterns[:1]).guarantee


def test_the_default_range_holds_some_thirty_neighbours():
    rng = np.random.default_rng(1)
    xy = rng.random((5000, 2)) * 1000
    found = run(cm.PointPattern(xy, (0, 1000, 0, 1000), np.resize([1, 2], 5000)))
    assert found.r[-1] == pytest.approx((30 / 0.005 / np.pi) ** 0.5, rel=0.05)
    assert f"up to {found.r[-1]:g}" in found.finding


def test_a_data_frame_needs_no_window():
    rng = np.random.default_rng(1)
    cells = pd.DataFrame({"x": np.arange(30.0), "y": 5, "kind": np.resize([1, 2], 30)})
    cells["x"] += rng.random(30)
    assert len(run(cells, mark="kind", id="none").table) == 3


@pytest.mark.cautions("too-few-null-curves")
def test_too_few_permutations_are_named():
    rng = np.random.default_rng(1)
    found = run([shuffled(attracted(rng), rng), attracted(rng)], n_sim=19, r_max=0.05)
    assert "takes n_sim = 239" in found.warnings[0]
    assert not found.decide(alpha=0.9).warnings


@pytest.mark.cautions("duplicate-points")
def test_cells_that_are_listed_twice_are_named():
    rng = np.random.default_rng(1)
    xy = rng.random((60, 2))
    pattern = cm.PointPattern([*xy, *xy[:18:2]], UNIT, ["a", "b"] * 30 + ["c"] * 9)
    assert "duplicate points" in run(pattern).guarantee


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"types": ["a", "z"]}, "no type 'z'"),
        ({"procedure": "exact"}, "each test of a screen has its own"),
        ({"r_max": -1}, "positive distance"),
        ({"r_max": 0.01}, "Hardly any point"),
        ({"r_max": 40}, "r_max .* of at most"),
        ({"r_max": 5, "at": 6}, "must lie among"),
        ({"within": "id"}, "Give by"),
        ({"mark": "type"}, "read already"),
    ],
)
def test_bad_input(settings, message, monkeypatch):
    monkeypatch.setattr(preparation, "MAX_CLOSE_PAIRS", 5000)
    with pytest.raises(cm.InputError, match=message):
        run(pixels(np.random.default_rng(1)), **settings)


def cohort(size):
    """Two images of each donor. Only in the group "near" does a attract b."""
    rng = np.random.default_rng(1)
    patterns = [attracted(rng) for _ in range(4 * size)]
    patterns[2 * size :] = [shuffled(each, rng) for each in patterns[2 * size :]]
    attributes = {
        "group": np.repeat(["near", "mixed"], 2 * size),
        "donor": np.repeat(np.arange(2 * size), 2),
    }
    return cm.PatternSet(patterns, attributes=attributes)


@pytest.mark.get
def test_groups_are_compared_as_by_compare():
    patterns = cohort(6)
    shared = {"by": "group", "pool_by": "donor", "r_max": 0.06, "n_r": 9}
    found = run(patterns, engine="auto", **shared)
    row = found.pairs.iloc[1]
    assert (row["higher"], row["lower"], row["subjects"]) == ("near", "mixed", 12)
    assert "a with b is lower in mixed than in near" in found.finding
    for row in found.pairs.iloc[[1, 4]].to_dict("records"):
        types = (row["first"], row["second"])
        alone = cm.compare(
            patterns, types=types, relative=True, correction="none", **shared
        )
        assert row["p_value"] == alone.p_value
    with pytest.raises(cm.InputError, match="pool_by='donor'"):
        run(patterns, by="group")


@pytest.mark.cautions("too-few-subjects")
def test_a_design_that_cannot_reach_the_threshold_is_named_before_the_run(monkeypatch):
    def stop(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(TypePairCounter, "labellings", stop)
    with pytest.warns(cm.CmmcWarning, match="0.029. No pair .* unless 4 of the 6"):
        with pytest.raises(KeyboardInterrupt):
            run(cohort(4), by="group", pool_by="donor")


@pytest.mark.cautions("too-few-subjects")
def test_the_reach_of_a_design_follows_storeys_lambda():
    # With 3 of 6 pairs at 1/35, m0_hat is 4 / 0.95, and 3 * 0.05 / m0_hat > 1/35.
    storey = {"procedure": "storey", "storey_lambda": 0.05, "subjects_only": True}
    with pytest.warns(cm.CmmcWarning, match="unless 3 of the 6"):
        run(cohort(4), by="group", pool_by="donor", **storey)


@pytest.mark.cautions("too-few-subjects")
def test_a_number_with_no_shared_pair_is_not_called_a_group():
    rng = np.random.default_rng(1)
    marks = [list(two) * 15 for two in ("ab", "cd", "ef", "gh", "ij")]
    patterns = [cm.PointPattern(rng.random((30, 2)), UNIT, each) for each in marks]
    aged = cm.PatternSet(patterns, attributes={"age": [30, 40, 50, 60, 70]})
    found = run(aged, predictor="age", subjects_only=True)
    assert "No pair is common in enough subjects to test a link" in found.finding


def test_a_ratio_is_taken_at_one_of_the_distances():
    pattern = pixels(np.random.default_rng(1))
    found = run(pattern, r_max=9, n_r=4, at=4)
    assert found.at == 3 and "taken at 3" in found.notes[0]
    counts = found.tests
    assert found.table["ratio"][0] == counts.observed[0, 1] / counts.expected[0, 1]


def test_points_without_a_type_are_not_screened_unasked():
    pattern = pixels(np.random.default_rng(1), types=["a", "b", ""])
    found = run(pattern)
    assert found.types == ("a", "b") and "without a type" in found.notes[0]
    assert run(pattern, types=["a", "NA"]).types == ("a", "NA")


@pytest.mark.cautions("unequal-counts", "unequal-shares")
def test_a_pair_that_is_rare_or_missing_in_a_group_says_so():
    rng = np.random.default_rng(1)
    marks = {"x": "a" * 40 + "b" * 40 + "c" * 20, "y": "a" * 40 + "b" * 4 + "c" * 56}
    marks["z"] = "a" * 50 + "b" * 50
    groups = list("xyz") * 4
    patterns = [
        cm.PointPattern(rng.random((100, 2)), UNIT, list(marks[g])) for g in groups
    ]
    found = run(patterns, by=groups, n_sim=1)
    pairs = found.pairs.set_index(["first", "second"])
    assert pairs["p_value"]["b", "b"] > 0.05 and "abundance" in pairs["note"]["b", "b"]
    assert "too rare in z" in pairs["note"]["a", "c"]
    numbered = run(patterns, by=[1, 2, 3] * 4, n_sim=1)
    assert "too rare in group 3" in numbered.pairs["note"][2]


def with_pairs(found, **changes):
    """A screen with these changes to the comparison of each pair."""
    pairs = [replace(each, **changes) for each in found.comparisons.pairs]
    return replace(found, comparisons=replace(found.comparisons, pairs=pairs))


def followed_up(**question):
    """A screen of 16 subjects. In the older ones, who die first, a attracts b."""
    attributes = {"age": range(66, 50, -1), "months": range(1, 17), "died": [1] * 16}
    attributes = {name: list(values) for name, values in attributes.items()}
    patterns = cm.PatternSet(list(cohort(4)), attributes=attributes)
    return run(patterns, subjects_only=True, r_max=0.05, **question)


@pytest.mark.cautions("confounded")
@pytest.mark.parametrize(
    "question, none", [({"predictor": "age"}, 0), ({"survival": "months,died"}, 1)]
)
def test_a_finding_quotes_only_an_effect_that_bears_it_out(question, none):
    found = followed_up(types=["a", "b"], **question)
    for estimate, is_quoted in [(0.5, True), (0.1, False), (-0.5, False)]:
        effect = Effect(*(none + estimate + np.array([0, -0.2, 0.2])), step=1)
        higher = found.design.group_names[0]
        changed = with_pairs(found, effect=effect, higher=higher)
        assert "a with b is higher with" in changed.finding
        assert ("95 % interval" in changed.finding) == is_quoted
        assert changed.pairs["effect"][1] == effect.estimate


def test_one_test_is_worded_as_one():
    rng = np.random.default_rng(1)
    none = run(shuffled(attracted(rng), rng), types="a").text()
    assert none.startswith("The only test finds no departure from random labelling")
    assert "The only pair:" in none
    xy = rng.random((90, 2))
    halves = cm.PointPattern(xy, UNIT, np.where(xy[:, 0] < 0.5, "a", "b"))
    finding = run(halves, types="a").finding
    assert finding.startswith("The only test departs from random labelling")
    assert finding.endswith("), with more close pairs (above).")


def test_the_heading_promises_no_pair_of_two_types_that_is_not_there():
    rng = np.random.default_rng(1)
    marks = [list(two) * 15 for two in ("ac", "bc")]
    patterns = [cm.PointPattern(rng.random((30, 2)), UNIT, each) for each in marks]
    assert "two types" not in run(patterns, types=["a", "b"]).text()
    assert "two types" in run(patterns).text()


@pytest.mark.cautions("confounded")
@pytest.mark.parametrize(
    "types, claim, doubt",
    [
        ("a", "the only pair that is compared", "that"),
        (["a", "b"], "3 of 3 pairs", "these findings"),
    ],
)
def test_doubts_about_all_findings_are_not_counted(types, claim, doubt):
    found = followed_up(types=types, survival="months,died")
    changed = with_pairs(found, p_value=0.001, unresolved=("age", "sex", "site"))
    assert f"survival (16 subjects with 16 events) for {claim}:" in changed.finding
    assert (
        f"But {doubt} cannot be told apart from age, sex and site." in changed.finding
    )


@pytest.mark.cautions("confounded")
def test_the_pairs_that_a_finding_leaves_out_are_not_read_as_a_distance():
    found = with_pairs(followed_up(predictor="age"), p_value=0.001)
    assert "; and 1 more pair." in found.finding
