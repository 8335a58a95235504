"""Tables and designs in which `compare` could mislead, and what it does of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import UNIT

import cmmc_r as cm
from cmmc_r.curves.summarize import numbered_curves

IDS = [str(number) for number in range(101, 113)]
GROUPS = ["high"] * 6 + ["low"] * 6
TABLE = pd.DataFrame({"id": range(101, 113), "group": GROUPS})


def compare(patterns, by, **settings):
    usual = {"engine": "native", "seed": 1, "n_sim": 199, "progress": False}
    return cm.compare(patterns, by, **{**usual, **settings})


def noise(count):
    return 5 + np.random.default_rng(1).normal(size=(count, 10)) / 10


def named_curves():
    values = noise(12) + (np.arange(12) < 6)[:, None]
    return replace(numbered_curves(values), ids=tuple(IDS))


def uniform(counts):
    rng = np.random.default_rng(1)
    return [cm.PointPattern(rng.random((count, 2)), UNIT) for count in counts]


def warned(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize(
    "by, attributes",
    [
        ("group", TABLE[::-1]),
        ("group", TABLE[::-1].set_index("id")),
        ("group", TABLE[::-1].set_index("id").rename_axis(None)),
        (TABLE[::-1].set_index("id")["group"], None),
        (dict(zip(IDS[::-1], GROUPS[::-1])), None),
    ],
)
def test_rows_in_another_order_are_matched_by_their_ids(by, attributes):
    result = compare(named_curves(), by, attributes=attributes)
    assert result.table["group"].tolist() == GROUPS
    assert result.direction("high") == "above"


def test_a_mistyped_id_is_refused():
    table = TABLE.assign(id=["1O1", *IDS[1:]])
    groups = table.set_index("id")["group"]
    for by, attributes in [
        ("group", table),
        ("group", table.set_index("id")),
        (groups, None),
        (groups.to_dict(), None),
    ]:
        with pytest.raises(cm.InputError, match="no single row for '101'"):
            compare(named_curves(), by, attributes=attributes)


def test_rows_of_a_bare_array_go_by_their_order_unless_that_is_in_doubt():
    shuffled = TABLE.sample(frac=1, random_state=1)
    result = compare(noise(12), "group", attributes=shuffled)
    assert result.table["group"].tolist() == shuffled["group"].tolist()
    with pytest.raises(cm.InputError, match="in another order"):
        compare(noise(12), "group", attributes=shuffled.assign(id=shuffled["id"] - 100))


@pytest.mark.cautions("unequal-counts")
@pytest.mark.parametrize("factor", [1, 1.5])
def test_counts_are_compared_within_pairs(factor):
    before = np.geomspace(30, 300, 8)
    wobble = np.tile([0.95, 1.05], 4)
    patterns = uniform(np.rint([*before, *(before * wobble * factor)]).astype(int))
    table = {"patient": list(range(8)) * 2, "visit": np.repeat(["pre", "post"], 8)}
    how = {"attributes": table, "within": "patient", "summary": "G", "n_r": 21}
    result = compare(patterns, "visit", **how)
    assert warned(result, "differ in the number of points") == (factor > 1)


@pytest.mark.cautions("unpooled-subjects")
def test_a_column_that_divides_the_groups_is_not_dealt_apart_in_silence():
    codes = np.repeat(list("abcdef"), 30)
    groups = np.repeat(["x", "y"], 90)
    with pytest.raises(cm.InputError, match="pool_by='biopsy'"):
        compare(noise(180), groups, attributes={"biopsy": codes})
    on_slides = compare(noise(180), groups, attributes={"slide": codes})
    assert warned(on_slides, "pool_by='slide'")
    crossed = {"scanner": np.tile(list("abcdef"), 30)}
    assert compare(noise(180), groups, attributes=crossed).warnings == ()


@pytest.mark.cautions("confounded")
def test_the_ratio_within_unbalanced_blocks_agrees_with_the_direction():
    groups = np.repeat(list("ABAB"), [8, 2, 2, 8])
    batches = np.repeat([1, 3], 10)
    curves = noise(20) * (batches * np.where(groups == "A", 1.5, 1))[:, None]
    how = {"attributes": {"batch": batches}, "within": "batch", "n_sim": 2500}
    result = compare(curves, groups, **how)
    assert result.uses_all_dealings
    assert result.direction("A") == "above"
    quotient = result.finding.split("the ratio of A is typically ")[1].split()[0]
    assert float(quotient) == pytest.approx(1.5, rel=0.05)


@pytest.mark.cautions("doubtful-names")
@pytest.mark.parametrize(
    "names, words",
    [
        (["a", "b", "NA"], "'NA' is taken as the name of one group"),
        (["ctrl", "Ctrl", "b"], "'ctrl', 'Ctrl' are taken as different"),
        (["1", "1.0", "2"], "'1', '1.0' are taken as different"),
    ],
)
def test_doubtful_names_are_warned_of(names, words):
    assert warned(compare(noise(12), np.repeat(names, 4)), words)


def test_a_treatment_may_be_called_none():
    result = compare(noise(12), np.repeat(["None", "Drug"], 6))
    assert result.groups == ["None", "Drug"] and result.warnings == ()


@pytest.mark.cautions("too-few-subjects")
def test_a_score_that_is_not_rejected_stays_in_its_envelope():
    curves = noise(5) + np.array([1, 1, 0, 0, 0])[:, None]
    result = compare(curves, list("xxyyy"))
    assert result.p_value == 0.1
    assert not result.envelope().outside.any()
    assert result.envelope(level=0.1).outside.any()
