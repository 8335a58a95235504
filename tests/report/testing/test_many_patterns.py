import numpy as np
import pytest
from helpers import UNIT

import cmmc_r as cm
from cmmc_r.report.testing.text import group_tables
from cmmc_r.report.testing.ratio_figure import ratio_figure


@pytest.fixture(scope="module")
def many():
    """Twenty patterns of close pairs, six with no close pair, and five of one point."""
    rng = np.random.default_rng(1)
    grid = np.mgrid[0.05:1:0.1, 0.05:1:0.1].reshape(2, -1).T
    xy = [rng.normal(rng.random((50, 2)).repeat(2, 0), 0.01) % 1 for _ in range(20)]
    xy += [grid + rng.uniform(-0.01, 0.01, grid.shape) for _ in range(6)]
    xy += [rng.random((1, 2)) for _ in range(5)]
    kinds = {"kind": ["pairs"] * 20 + ["even"] * 11}
    data = cm.PatternSet([cm.PointPattern(each, UNIT) for each in xy], None, kinds)
    how = {"n_sim": 99, "seed": 1, "engine": "native", "r_max": 0.06, "n_r": 13}
    return cm.cmmc_test(data, "poisson(100)", small="skip", at=0.05, **how)


def test_the_finding_is_first_and_the_rows_are_the_strongest(many):
    finding, groups, rows, facts = many.text(verbose=True).split("\n\n")
    assert finding.split() == many.finding.split()
    assert "In pairs, 20 of 20 lie above. In even, 6 of 6 lie below." in many.finding
    assert groups.startswith("kind") and "results.csv" in rows
    table = many.table.dropna(subset="p_value")
    size = np.minimum(table["ratio"], 1 / table["ratio"].clip(1e-9))
    strongest = table.assign(size=size).sort_values(["p_value", "size"]).head(12)
    shown = [line.split()[0] for line in rows.splitlines() if "rejected, " in line]
    assert shown == list(strongest["id"])
    assert repr(many).split("\n\n")[-1].startswith("Guarantee")
    assert "times the neighbours within 0.05" in " ".join(facts.split())


def test_the_table_by_group(many):
    ((header, pairs, even),) = group_tables(many)
    assert even == ["even", 6, 6, 0, 6, 0, "0", "100", 5]
    median = pairs[header.index("median ratio")]
    assert float(median) == pytest.approx(np.median(many.ratios[:20]), abs=0.05)


def test_those_set_aside_get_one_line_and_no_panel(many):
    assert "not tested" not in repr(many) + many._repr_html_()
    assert many.finding.endswith("5 more had too few points to test.")
    assert len(many.plot().axes) == 26 and len(many.plot("31").axes) == 1


def test_a_smaller_adjusted_p_value_is_explained_only_if_there_is_one(many):
    for shown in (repr, type(many)._repr_html_):
        assert shown(many).count("Adjusted p-values can be smaller") == 1
        assert "can be smaller" not in shown(many.decide(procedure="bh"))


def test_ratios_of_zero_are_drawn_on_the_log_scale(many):
    (ax,) = ratio_figure(many).axes
    pairs, even = (dots.get_offsets()[:, 0] for dots in ax.collections)
    np.testing.assert_allclose(pairs, np.sort(many.ratios[:20]))
    assert ax.get_xscale() == "log" and ax.get_xticklabels()[0].get_text() == "0"
    assert even.tolist() == [ax.get_xticks()[0]] * 6 and even[0] > ax.get_xlim()[0]
