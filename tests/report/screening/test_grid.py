"""The colours and the dots of a screen's grid."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import UNIT
from matplotlib.colors import to_rgb

import cmmc_r as cm
from cmmc_r.report.screening.grid import grids
from cmmc_r.report.screening.report import ScreenReport
from cmmc_r.report.style import png

QUICK = {"n_sim": 199, "seed": 1, "engine": "native", "r_max": 0.05}


def cohort(followers, **attributes):
    """In each pattern, so many of the 80 b lie beside an a."""
    rng = np.random.default_rng(1)
    patterns = []
    for count in followers:
        xy = rng.random((240, 2))
        xy[80 : 80 + count] = rng.normal(xy[:count], 0.005) % 1
        patterns.append(cm.PointPattern(xy, UNIT, np.repeat(list("abc"), 80)))
    return cm.PatternSet(patterns, attributes=attributes)


def squares_of_a_with_b(found):
    (pair,) = found.pairs.query("first == 'a' and second == 'b'").index
    return {title: panel[pair] for title, panel in grids(found)[0].panels.items()}


def test_a_dot_is_on_the_colour_of_its_side_and_not_of_the_tables_ratio():
    # In each clump of six a, one has a b very near.
    rng = np.random.default_rng(1)
    centres = (np.mgrid[0:5, 0:5].reshape(2, -1).T + 0.5) / 5
    clumps = (
        centres.repeat(6, 0)
        + np.tile(np.mgrid[0:2, 0:3].reshape(2, -1).T, (25, 1)) / 60
    )
    xy = np.vstack([clumps, clumps[::6] + 0.0005, rng.random((100, 2))])
    data = cm.PatternSet([cm.PointPattern(xy, UNIT, ["a"] * 150 + ["b"] * 125)])
    found = cm.screen(data, alternative="greater", **QUICK)
    row = found.table.query("first != second").iloc[0]
    assert row["direction"] == "above" and row["ratio"] < 0.8
    (square,) = squares_of_a_with_b(found).values()
    assert square.dot == 1 and square.ratio > 1
    ax = found.plot().axes[0]
    red, _, blue = ax.images[0].get_array()[0, 1]
    assert red > blue and [1, 0] in ax.collections[0].get_offsets().tolist()


def test_the_dots_area_is_the_share_of_patterns():
    found = cm.screen(cohort([70, 70, 70, 0]), **QUICK)
    (square,) = squares_of_a_with_b(found).values()
    assert square.dot == 0.75 and square.ratio == found.pairs["ratio"][1] > 1.5


def test_the_colour_allows_for_blocks_as_the_finding_does():
    # In each site x has more, but most of x is in the site that has few.
    followers = [25] * 9 + [0] * 3 + [80] * 3 + [55] * 9
    groups = list("x" * 9 + "y" * 3 + "x" * 3 + "y" * 9)
    data = cohort(followers, arm=groups, site=list("p" * 12 + "q" * 12))
    how = {"by": "arm", "subjects_only": True, "types": ("a", "b"), **QUICK}
    assert squares_of_a_with_b(cm.screen(data, **how))["“x” over “y”"].ratio < 1
    square = squares_of_a_with_b(cm.screen(data, within="site", **how))["“x” over “y”"]
    assert square.dot == 1 and square.ratio > 1


@pytest.mark.cautions("confounded")
@pytest.mark.parametrize("count, panels", [(3, 3), (5, 6)])
def test_several_groups_have_panels_and_one_has_the_dot(count, panels):
    groups = np.repeat(list("vwxyz")[-count:], 5).tolist()
    data = cohort([70 * (name == "z") for name in groups], arm=groups)
    found = cm.screen(data, by="arm", subjects_only=True, types=("a", "b"), **QUICK)
    squares = squares_of_a_with_b(found)
    (title,) = [title for title, square in squares.items() if square.dot]
    assert len(squares) == panels and title.endswith("over “z”")
    assert squares[title].ratio < 0.6
    assert len(found.plot().axes) == panels + 1


@pytest.mark.cautions("confounded")
def test_a_ratio_that_falls_with_a_number_is_blue():
    data = cohort(range(72, 0, -6), age=list(range(12)))
    how = {"subjects_only": True, "types": ("a", "b"), **QUICK}
    found = cm.screen(data, predictor="age", **how)
    (square,) = squares_of_a_with_b(found).values()
    red, _, blue = to_rgb(grids(found)[0].colour(square.ratio))
    assert square.dot == 1 and blue > red


def test_one_type_and_a_stored_screen_are_drawn():
    stored = cm.load_result(Path(__file__).parents[1] / "format_3" / "screen")
    for found in (stored, cm.screen(cohort([0]), types="a", **QUICK)):
        assert png(found.plot()).startswith(b"\x89PNG")
        assert "tested pattern" in ScreenReport(found).page().split('title="')[1]


@pytest.mark.cautions("confounded")
def test_groups_that_are_numbers_are_named_with_their_column():
    data = cohort([0] * 5 + [70] * 5, dose_of_the_first_drug=[0] * 5 + [2] * 5)
    by = "dose_of_the_first_drug"
    found = cm.screen(data, by=by, subjects_only=True, types=("a", "b"), **QUICK)
    ((title, square),) = squares_of_a_with_b(found).items()
    assert title == f"“{by} = 0” over “{by} = 2”" and f"in {by} = 2." in square.text
    assert found.plot().axes[0].get_title().split() == title.split()
    (row,) = [line for line in found.text().splitlines() if line.startswith("a with b")]
    assert row.endswith(f"{by} = 0")


def disagreeing():
    """In two small patterns b lies beside a, and in a large one they keep apart."""
    xy = np.random.default_rng(1).random((900, 2))
    halves = cm.PointPattern(xy, UNIT, np.where(xy[:, 0] < 0.5, "a", "b"))
    data = cm.PatternSet([*cohort([70, 70, 0]), halves])
    return cm.screen(data, types=("a", "b"), **QUICK | {"n_r": 3})


def test_the_table_says_what_a_second_ratio_is_of():
    assert re.search(r"\([\d.]+ at 0.025 in the 2 found above\)", disagreeing().text())
    alone = cm.screen(cohort([70]), types=("a", "b"), **QUICK | {"r_max": 0.25})
    assert re.search(r" 1\.0\d* \(above at 0.0156, where it is [\d.]+\)", alone.text())


def test_a_pair_on_which_the_patterns_disagree_is_white_and_keeps_its_dot():
    found = disagreeing()
    row = found.pairs.iloc[1]
    assert (row["above"], row["below"]) == (2, 1) and row["ratio"] < 0.5
    (square,) = squares_of_a_with_b(found).values()
    assert (square.ratio, square.dot) == (1, 0.75)
    assert "the patterns disagree" in found.plot().legends[0].get_texts()[1].get_text()
    assert "disagree" not in grids(cm.screen(cohort([70, 0]), **QUICK))[0].dot_text
