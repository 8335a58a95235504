"""What release 75aa17a stored opens whole, and its seeds give the same p-values."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, rscript

import cmmc_r as cm

STORED = ROOT / "tests" / "report" / "format_3"


def numbers_in(text):
    return set(re.findall(r"\d+(?:\.\d+)?", text))


@pytest.fixture(scope="module")
def today():
    return runpy.run_path(str(Path(__file__).with_name("questions.py")))["answers"]()


@pytest.mark.parametrize("kind", ["test", "equal_weights", "screen"])
def test_seeded_p_values_are_unchanged(kind, today):
    """Those of subjects with unequal weights have changed, since they were wrong."""
    stored = cm.load_result(STORED / kind)
    np.testing.assert_array_equal(today[kind].p_values, stored.p_values)
    pd.testing.assert_frame_equal(today[kind].table, stored.table)


@pytest.mark.parametrize("kind", ["test", "comparison", "equal_weights", "screen"])
@pytest.mark.usefixtures("no_pixels")
def test_a_stored_folder_opens_whole_and_can_be_saved_again(kind, tmp_path):
    run = json.loads((STORED / kind / "run.json").read_text())
    table = pd.read_csv(STORED / kind / "results.csv")
    loaded = cm.load_result(STORED / kind)
    for result in (loaded, cm.load_result(loaded.save(tmp_path / "again"))):
        # The words of a finding may change, but not its numbers.
        assert numbers_in(result.finding) >= numbers_in(run["finding"])
        assert list(result.warnings) == run["warnings"]
        # A screen's guarantee no longer mentions third types, which it now checks.
        third_type = (
            " A pair can also depart because a third type has a place of its own."
        )
        assert result.guarantee == run["guarantee"].replace(third_type, "").replace(
            "are dealt", "fall"
        )
        np.testing.assert_allclose(result.table["ratio"], table["ratio"])
        assert result.notices[0].code == "uncoded"
        assert getattr(result, "p_value", None) == run.get("p_value")
    if kind == "screen":
        stored = [pair["p_value"] for pair in run["comparisons"]["pairs"]]
        np.testing.assert_array_equal(loaded.pairs["p_value"], np.array(stored, float))


@pytest.mark.get
@pytest.mark.parametrize("kind", ["comparison", "equal_weights"])
@pytest.mark.usefixtures("no_pixels")
def test_r_verifies_a_comparison_that_is_saved_again(kind, tmp_path):
    folder = cm.load_result(STORED / kind).save(tmp_path / "again")
    assert "R reproduces the p-value" in rscript(folder / "verify.R")
