"""`compare`, against GET and on the designs and inputs that users bring."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import FRAME, UNIT, in_r, typed

import cmmc_r as cm
from cmmc_r.analysis.comparing import permutation_test
from cmmc_r.bridge.session import session
from cmmc_r.curves.kinds import SUMMARIES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
GROUPS = list("xxxxyyyy")
R = np.linspace(0, 0.2, 17)


def compare(patterns, by=GROUPS, **settings):
    usual = {"engine": "native", "seed": 1, "n_sim": 199, "progress": False}
    return cm.compare(patterns, by, **{**usual, **settings})


def scattered(count, window=UNIT, counts=(30, 50, 20), seed=1):
    rng = np.random.default_rng([seed, *counts])
    return [typed(window, rng, counts) for _ in range(count)]


def gathered(pattern):
    """The pattern with all its points in five clumps."""
    rng = np.random.default_rng(int(pattern.xy[0, 0] * 1e9))
    xy = rng.normal(pattern.xy[np.arange(len(pattern)) % 5], 0.03) % 1
    return cm.PointPattern(xy, UNIT, pattern.marks)


PLAIN = scattered(8)
UNLIKE = [*map(gathered, PLAIN[:4]), *PLAIN[4:]]


def noise(count):
    return np.random.default_rng(1).normal(size=(count, 12))


def warned(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.get
@pytest.mark.parametrize("sizes", [(4, 7), (3, 4, 4)])
def test_equal_weights_give_the_p_value_of_graph_fanova(sizes, monkeypatch):
    codes = np.repeat(range(len(sizes)), sizes)
    curves = noise(11) + 0.2 * (codes == 0)[:, None]
    fanova = in_r(
        """function(values, codes) {
          set.seed(1)
          curves <- GET::create_curve_set(list(r = 1:12, obs = matrix(values, 12)))
          test <- GET::graph.fanova(199, curves, factor(codes), savefuns = TRUE)
          means <- lapply(attr(test, "simfuns"), function(set) set$funcs)
          c(attr(test, "p"), unlist(means))
        }"""
    )
    vector = session().ri.FloatSexpVector
    expected, *means = fanova(vector(curves.ravel()), vector(codes.astype(float)))
    # With more distances than subjects, the groups' means tell how GET permuted them.
    shares = np.reshape(means, (len(sizes), 200, 12)) @ np.linalg.pinv(curves)
    monkeypatch.setattr(
        permutation_test, "permutations", lambda *_: shares.argmax(axis=0)
    )
    assert compare(curves, codes, weights="equal").p_value == pytest.approx(expected)
    assert 0.01 < expected < 0.9


@pytest.mark.get
@pytest.mark.parametrize("measure", ["max", "erl", "cont", "area"])
@pytest.mark.parametrize("groups", [GROUPS, list("xxxyyyzz")])
def test_the_engines_agree(measure, groups):
    how = {"types": ("a", "b"), "relative": True, "r": R, "measure": measure}
    native, in_get = (compare(PLAIN, groups, engine=e, **how) for e in ("native", "r"))
    assert native.p_value == in_get.p_value and in_get.permutation.ranked_by == "GET"
    np.testing.assert_allclose(native.curves, in_get.curves, rtol=1e-5)


@pytest.mark.cautions("too-few-subjects")
@pytest.mark.parametrize("types", [("a",), ("a", "b")])
def test_relative_is_against_the_mean_of_all_labellings(types):
    patterns = scattered(2, counts=(2, 2, 1))
    r = np.linspace(0, 0.45, 10)
    patterns = [pattern.with_points(pattern.xy / 3) for pattern in patterns]
    result = compare(patterns, ["x", "y"], types=types, relative=True, r=r)
    for pattern, ratios in zip(patterns, result.ratio_curves):
        orders = sorted(set(itertools.permutations("aabbc")))  # the observed is first
        labellings = [cm.PointPattern(pattern.xy, UNIT, list(own)) for own in orders]
        k = cm.summarize(labellings, "K", r, "native", types=types).values
        mean = k.mean(axis=0)
        np.testing.assert_allclose(ratios[mean > 0] * mean[mean > 0], k[0, mean > 0])


@pytest.mark.cautions("confounded", "unequal-baseline", "unequal-windows")
@pytest.mark.parametrize("summary", ["L", "G"])
def test_relative_takes_out_a_hole(summary):
    rng = np.random.default_rng(1)
    # The points of one group keep to a quarter of their window.
    cornered = [p.with_points(p.xy * 0.5) for p in PLAIN[:4]]
    patterns = [*cornered, *PLAIN[4:]]
    patterns = [cm.PointPattern(p.xy, UNIT, rng.permutation(p.marks)) for p in patterns]
    how = {"types": "b", "summary": summary, "r": R}
    assert compare(patterns, **how).p_value == 1 / 35
    relative = compare(patterns, relative=True, **how)
    assert not relative.rejected
    np.testing.assert_allclose(relative.ratio_curves[:4, 8].mean(), 1, atol=0.1)


@pytest.mark.cautions("pooled-types")
def test_relative_needs_types():
    with pytest.raises(cm.InputError, match="Choose one type or two"):
        compare(PLAIN, relative=True)


@pytest.mark.cautions("confounded", "unequal-windows")
@pytest.mark.parametrize(
    "summary, types",
    [(name, "b") for name in SUMMARIES]
    + [(name, ("a", "b")) for name, kind in SUMMARIES.items() if kind.has_cross_type],
)
def test_every_summary_finds_clumps(summary, types):
    # The inhomogeneous summaries take clumps for intensity, unless it is smooth.
    bandwidth = 1 if summary.endswith("inhom") else None
    n_r = None if summary in ("F", "J") else 33
    result = compare(UNLIKE, summary=summary, types=types, n_r=n_r, bandwidth=bandwidth)
    assert result.p_value == 1 / 35
    first_side = result.stretches("x")[0][0]
    assert first_side == ("below" if summary in ("F", "J") else "above")


@pytest.mark.cautions("confounded", "unequal-baseline")
def test_a_function_of_the_user():
    def left_of(pattern, r):
        return (pattern.xy[pattern.is_type("a"), :1] < 5 * r).mean(axis=0)

    moved = [
        p.with_points(p.xy * np.where(p.is_type("a"), 0.3, 1)[:, None]) for p in PLAIN
    ]
    for relative in (False, True):
        result = compare(
            [*moved[:4], *PLAIN[4:]], summary=left_of, r=R, relative=relative
        )
        assert (result.p_value, result.direction("x")) == (1 / 35, "above")


@pytest.mark.cautions("pooled-types")
def test_windows_may_differ():
    patterns = [*UNLIKE[:6], *scattered(2, FRAME)]
    result = compare(patterns, r=R, summary="K")
    k = cm.summarize(patterns, "K", R, "native").values
    np.testing.assert_allclose(result.curves[:, 1:], k[:, 1:] / (np.pi * R[1:] ** 2))
    assert result.p_value == 1 / 35


@pytest.mark.parametrize("weights", ["precision", "equal"])
@pytest.mark.parametrize("summary, types", [("L", ("a", "b")), ("K", "a"), ("G", "a")])
def test_supplied_curves_give_what_their_patterns_give(summary, types, weights):
    patterns = [*PLAIN, *scattered(8, FRAME, (12, 20, 9))]
    table = pd.DataFrame({"group": GROUPS * 2, "mouse": list(range(8)) * 2})
    how = {"attributes": table, "pool_by": "mouse", "weights": weights, "at": R[4]}
    direct = compare(patterns, "group", summary=summary, types=types, r=R, **how)
    curves = cm.summarize(patterns, summary, R, "native", types=types)
    supplied = compare(curves, "group", **how)
    np.testing.assert_allclose(supplied.curves, direct.curves)
    assert supplied.p_value == direct.p_value
    pd.testing.assert_frame_equal(supplied.table, direct.table)


def test_an_array_is_pooled_by_plain_means():
    table = {"group": GROUPS * 2, "mouse": list(range(8)) * 2}
    pooled = compare(noise(16), "group", attributes=table, pool_by="mouse")
    assert pooled.p_value == compare((noise(16)[:8] + noise(16)[8:]) / 2).p_value
    with pytest.raises(cm.InputError, match="compared as they are"):
        compare(noise(8), relative=True)


@pytest.mark.cautions("unequal-windows")
def test_small_patterns_are_refused_or_set_aside():
    patterns = [*scattered(1, counts=(1, 50, 20)), *UNLIKE]
    how = {"by": ["y", *GROUPS], "types": "a", "r": R}
    with pytest.raises(cm.InputError, match="small='skip'"):
        compare(patterns, **how)
    result = compare(patterns, small="skip", **how)
    assert result.table["note"].tolist() == ["set aside"] + [""] * 8
    assert (result.p_value, result.direction("x")) == (1 / 35, "above")


@pytest.mark.cautions("pooled-types", "unequal-windows")
def test_one_side():
    assert compare(UNLIKE, r=R, alternative="greater").p_value == 1 / 70
    assert compare(UNLIKE, r=R, alternative="less").p_value == 1
    with pytest.raises(cm.InputError, match="for two groups"):
        compare(noise(6), list("xxyyzz"), alternative="less")


@pytest.mark.parametrize("images, pool_by", [(1, None), (1, "donor"), (3, "donor")])
def test_before_and_after(images, pool_by):
    donors = np.repeat(range(7), 2 * images)
    times = np.tile(np.repeat(["before", "after"], images), 7)
    curves = noise(len(donors)) + (50 * donors + 5 * (times == "after"))[:, None]
    how = {"attributes": {"donor": donors, "time": times}, "pool_by": pool_by}
    paired = compare(curves, "time", within="donor", **how)
    assert (paired.n_dealings, paired.p_value) == (128, 1 / 64)
    assert paired.direction("after") == "above" and not paired.warnings


@pytest.mark.parametrize("pool_by", [None, "image"])
def test_the_images_of_one_time_are_not_dealt_apart(pool_by):
    table = {"donor": np.arange(16) // 4, "time": [0, 0, 1, 1] * 4, "image": range(16)}
    with pytest.raises(cm.InputError, match="pool_by='donor'"):
        compare(noise(16), "time", attributes=table, within="donor", pool_by=pool_by)


@pytest.mark.cautions("unpooled-subjects")
def test_a_pairing_that_is_not_used_is_pointed_out():
    table = {"donor": np.arange(8) % 4, "time": GROUPS}
    assert warned(compare(noise(8), "time", attributes=table), "within='donor'")


@pytest.mark.parametrize("mice", [list("aabbccdd"), list("aaaabbbb")])
def test_an_unused_subject_is_an_error_that_can_be_overruled(mice):
    table = {"group": GROUPS, "mouse": mice}
    with pytest.raises(cm.InputError, match="pool_by='mouse'.*independent=True"):
        compare(noise(8), "group", attributes=table)
    overruled = compare(noise(8), "group", attributes=table, independent=True)
    assert overruled.p_value == compare(noise(8)).p_value


def test_subjects_may_be_the_groups():
    assert compare(noise(8), "mouse", attributes={"mouse": GROUPS}).n_dealings == 70


def test_mice_that_are_numbered_within_groups():
    how = {
        "attributes": {
            "group": np.repeat(GROUPS, 2),
            "mouse": [1, 1, 2, 2, 3, 3, 4, 4] * 2,
        }
    }
    with pytest.raises(cm.InputError, match=r"pool_by=\['group', 'mouse'\]"):
        compare(noise(16), "group", pool_by="mouse", **how)
    result = compare(noise(16), "group", pool_by=["group", "mouse"], **how)
    assert result.n_dealings == 70 and not result.warnings


@pytest.mark.parametrize(
    "groups, words",
    [
        ([*GROUPS[:7], None], "have no group: '8'"),
        ([1, 1, 1, 1, 2, 2, 2, np.nan], "have no group: '8'"),
        (pd.array([*GROUPS[:7], None], dtype="string"), "have no group: '8'"),
        (["x"] * 8, "all have the group 'x'"),
        (GROUPS[:7], "it has 7 values"),
    ],
)
def test_groups_that_cannot_be_compared(groups, words):
    with pytest.raises(cm.InputError, match=words):
        compare(noise(8), groups)


@pytest.mark.cautions("too-few-subjects")
def test_too_few_subjects_are_warned_of():
    assert warned(compare(noise(6), list("xxxyyy")), "smallest possible p-value is 0.1")


@pytest.mark.cautions("unequal-counts", "unequal-shares")
def test_unlike_counts_are_warned_of_and_like_ones_are_not():
    patterns = [*PLAIN[:4], *scattered(4, counts=(8, 50, 20))]
    rare = compare(patterns, types=("a", "b"), r=R)
    assert warned(rare, "number of 'a' points in an image") and not warned(rare, "'b'")
    assert rare.caveats
    alike = compare(patterns, types="b", r=R)
    assert alike.warnings == alike.caveats == ()
    # Against random labelling, the other types count too.
    assert warned(
        compare(patterns, types="b", r=R, relative=True), "share of 'b' points"
    )
    assert compare(PLAIN, types="b", r=R, relative=True).warnings == ()


@pytest.mark.cautions("unequal-counts")
def test_a_group_with_few_pairs_is_scored_at_short_distances_too():
    patterns = [*PLAIN[:4], *scattered(4, counts=(8, 50, 20))]
    envelope = compare(patterns, types="a", r=R).envelope()
    assert envelope.observed.all() and envelope.r[0] < 0.03


@pytest.mark.cautions("pooled-types")
@pytest.mark.parametrize(
    "groups, how",
    [
        (GROUPS, {"types": ("a", "b")}),
        (GROUPS, {"types": "a", "summary": "G", "relative": True}),
        (list("xxxyyyzz"), {"measure": "area"}),
    ],
)
def test_the_order_of_rows_does_not_matter(groups, how):
    patterns = cm.PatternSet(PLAIN, attributes={"group": groups})
    first, second = (
        compare(patterns.take(order), "group", r=R, n_sim=999, **how)
        for order in (range(8), [7, 2, 5, 0, 3, 6, 1, 4])
    )
    assert first.p_value == second.p_value
    np.testing.assert_allclose(
        first.envelope("x").observed, second.envelope("x").observed, atol=1e-8
    )


@pytest.mark.cautions("lost-distances")
def test_curves_that_are_not_finite_or_all_alike():
    curves = noise(8)
    curves[2, 9:] = np.nan, np.inf, -np.inf
    result = compare(curves)
    assert warned(result, "'3' are not finite")
    assert result.p_value == compare(curves[:, :9]).p_value
    with pytest.raises(cm.InputError, match="the same curve"):
        compare(np.ones((8, 5)))
