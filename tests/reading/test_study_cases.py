"""Small invented studies in `cases`, each of which invites one wrong result."""

import numpy as np
import pytest
from helpers import in_r

import cmmc_r as cm


def codes(result):
    return {notice.code for notice in result.notices if notice.level == "caution"}


@pytest.mark.cautions("doubtful-columns", "dropped-points")
def test_drift_corrected(made):
    run = made("drift-corrected")
    raw, corrected = run()[2], run(0, "--x", "Xc", "--y", "Yc")[2]
    assert "doubtful-columns" in codes(raw) - codes(corrected)
    assert "--x 'Xc' --y 'Yc'" in " ".join(raw.warnings)


def test_duplicates_under_labelling(made):
    result = made("duplicates-under-labelling")()[2]
    assert not codes(result) and not result.table["rejected"].any()


def test_habitat_per_plot(made):
    made("habitat-per-plot")
    patterns = in_r(
        """P <- lapply(split(read.csv("plants.csv"), ~plot)[1:3], function(d) {
          ppp(d$x, d$y, window = square(50))
        })
        maps <- split(read.csv("moisture.csv"), ~plot)[1:3]
        H <- hyperframe(P = P, Z = lapply(maps, function(d) as.im(d[-1])))"""
    )
    fit = in_r("mppm(P ~ Z + id, H)")
    result = cm.cmmc_test(cm.from_r(patterns), fit, n_sim=59, n_r=17, seed=1, workers=1)
    assert len(result.intensities) == 3 and result.p_values.min() > 0.02


def test_number_as_group(made):
    run = made("number-as-group")
    for number in (0, 1):
        status, said, _ = run(number)
        assert status == 2 and "--predictor age" in said
    assert run(2)[2].p_value <= 0.01


def test_one_pattern_doubled(made):
    result = made("one-pattern-doubled")()[2]
    assert 0.025 < result.p_values[0] <= 0.05 and result.table["rejected"].all()


def test_paired_with_team(made):
    result = made("paired-with-team")()[2]
    assert len(result.table) == 20 and not result.rejected and not codes(result)


@pytest.mark.cautions("empty-margin", "rejected-above-alpha", "too-few-null-curves")
def test_round_plots(made):
    run = made("round-plots")
    listed = run(0, "--windows", "plots.csv")[2]
    assert not listed.table["rejected"].any() and not listed.caveats
    shared = run(0, "--window", "circle:0,0,12")[2]
    assert np.array_equal(shared.p_values, listed.p_values)
    for window in ("-12,12,-12,12", "bbox"):
        result = run(0, f"--window={window}")[2]
        assert cm.notices.EmptyMargin.caveat in result.caveats
        assert "circle:X,Y,RADIUS" in " ".join(result.warnings)


@pytest.mark.cautions("unequal-images", "confounded")
def test_short_range_cut(made):
    run = made("short-range-cut")
    for result in (run(0)[2], run(1)[2]):
        assert result.rejected
        assert not codes(result) & {"lost-distances", "unequal-counts"}


def test_tag_as_id(made):
    run = made("tag-as-id")
    status, said, _ = run()
    assert status == 2 and "--id 'year'" in said and "--id none" in said
    assert run(0, "--id", "year")[2].counts.tolist() == [200] * 3
