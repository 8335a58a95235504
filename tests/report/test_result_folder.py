import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import FRAME, UNIT, assert_same_patterns, r_code, rscript

import cmmc_r as cm


@pytest.fixture(scope="module")
def original(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("saved") / "deep" / "out")


@pytest.fixture
def saved(original, tmp_path):
    return Path(shutil.copytree(original, tmp_path / "out"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_run_json_records_the_run(saved):
    run = json.loads((saved / "run.json").read_text())
    assert (run["format_version"], run["seed"], run["settings"]["n_sim"]) == (4, 1, 199)
    assert run["null"]["model"] == {"family": "poisson", "intensity": 80}
    assert {"Python", "R", "rpy2", "spatstat.random"} <= set(run["versions"])


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
@pytest.mark.get
@pytest.mark.parametrize(
    "settings",
    [
        {"engine": "r"},
        {
            "engine": "native",
            "ranking": "joint",
            "measure": "area",
            "alternative": "less",
        },
        {"engine": "native", "ranking": "naive", "measure": "cont"},
        {"engine": "native", "ranking": "split"},
        {"engine": "r", "ranking": "split", "measure": "area"},
    ],
)
@pytest.mark.usefixtures("no_pixels")
def test_a_folder_reopens_whole_and_get_reproduces_it(mixed, tmp_path, settings):
    patterns = {"NA": mixed[0], "lone": cm.PointPattern([], UNIT), "d": mixed[3]}
    patterns["frame"] = cm.simulate("poisson(40)", 1, FRAME, seed=1)[0]
    null = cm.fit_null(mixed[1:3], "poisson")
    result = cm.cmmc_test(patterns, null, n_sim=30, n_r=40, small="skip", **settings)
    folder = result.save(tmp_path / "my results")
    assert "reproduces all 3 p-values" in rscript(folder / "verify.R")
    loaded = cm.load_result(folder)
    pd.testing.assert_frame_equal(loaded.table, result.table)
    assert_same_patterns(loaded.patterns, result.patterns)
    for name in ("settings", "null", "warnings", "versions", "global_p_value"):
        assert getattr(loaded, name) == getattr(result, name)
    np.testing.assert_array_equal(loaded.reference_curves, result.reference_curves)
    np.testing.assert_array_equal(
        loaded.envelope("d", 0.2).lower, result.envelope("d", 0.2).lower
    )


@pytest.mark.get
@pytest.mark.usefixtures("no_pixels")
def test_the_rds_is_gets_curve_set_and_verify_notices_a_change(saved, cli):
    r_code(
        'x <- readRDS("curves.rds"); attr(x, "cmmc") <- NULL\n'
        "stopifnot(identical(x, GET::curve_set(r = x$r, obs = x$funcs)))",
        saved,
    )
    assert (
        cli("curves", saved / "curves.rds", "--engine", "native", "--out", "again")[0]
        == 0
    )
    table = pd.read_csv(saved / "results.csv")
    assert pd.read_csv("again/results.csv")["p_value"].equals(table["p_value"])
    table.assign(p_value=table["p_value"] / 2).to_csv(
        saved / "results.csv", index=False
    )
    done = subprocess.run(["Rscript", "verify.R"], cwd=saved, capture_output=True)
    assert done.returncode == 1 and b"differ" in done.stderr


@pytest.mark.cautions("too-few-null-curves")
def test_another_procedure_needs_no_simulation(saved, result):
    loaded = cm.load_result(saved, alpha=0.01, procedure="holm")
    expected = cm.multitest(result.p_values, 0.01, "holm", 199)
    assert loaded.table["p_adjusted"].tolist() == expected.p_adjusted.tolist()
    assert "no pattern can be rejected" in loaded.warnings[-1] and not result.warnings


@pytest.mark.cautions("rejected-above-alpha")
@pytest.mark.usefixtures("no_pixels")
def test_saving_again_replaces_only_our_own_files(saved, result):
    (saved / "notes.txt").write_text("mine")
    result.decide(alpha=0.2).save(saved)
    assert cm.load_result(saved).settings.alpha == 0.2
    assert (saved / "notes.txt").read_text() == "mine"
    (saved / "results.csv").write_text("edited by hand")
    before = contents(saved)
    with pytest.raises(cm.InputError, match="changed since: results.csv"):
        result.save(saved)
    with pytest.raises(cm.InputError, match="not a writable folder"):
        result.save(saved / "notes.txt")
    assert contents(saved) == before


@pytest.mark.cautions("rejected-above-alpha")
@pytest.mark.usefixtures("no_pixels")
def test_a_failed_save_changes_nothing(saved, result, monkeypatch):
    before, rename = contents(saved), Path.rename

    def failing(source, destination):
        if source.parts[-2:] == ("new", "run.json") or source.name == "new":
            raise OSError("disk full")
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", failing)
    for folder in (saved, saved.with_name("fresh")):
        with pytest.raises(OSError, match="disk full"):
            result.decide(alpha=0.2).save(folder)
    assert contents(saved) == before and list(saved.parent.iterdir()) == [saved]


def test_damaged_and_newer_folders_are_refused(saved):
    (saved / "curves.npz").write_bytes(b"cut short")
    with pytest.raises(cm.InputError, match="not a whole result folder"):
        cm.load_result(saved)
    (saved / "run.json").write_text('{"format_version": 99}')
    with pytest.raises(cm.InputError, match="Upgrade cmmc-r"):
        cm.load_result(saved)


def test_a_stored_folder_of_format_2_opens():
    loaded = cm.load_result(Path(__file__).with_name("format_2"))
    assert loaded.ids == ("D1", "D2") and loaded.settings.types == ("a", "b")
    assert loaded.table["n_images"].tolist() == [2, 2] and loaded.patterns.types == (
        "a",
        "b",
    )
    assert [sample.has_null_curves for sample in loaded.samples] == [True, False]
    for name, sample in zip(loaded.ids, loaded.samples):
        again = cm.conformal_pvalues(
            sample.null_curves, sample.test_curves, engine="native"
        )
        assert again.tolist() == sample.p_values.tolist()
        assert len(loaded.envelope(name, 0.3).lower) == 5


@pytest.mark.usefixtures("no_pixels")
def test_format_2_makes_its_null_curves_again_by_its_own_rules(tmp_path):
    """Its windows are hulls, and one of its rounded points is repeated."""
    loaded = cm.load_result(Path(__file__).with_name("format_2_hulls"))
    for each in (loaded, cm.load_result(loaded.save(tmp_path / "again"))):
        sample = each.samples[1]
        assert not sample.has_null_curves
        again = cm.conformal_pvalues(
            sample.null_curves, sample.test_curves, engine="native"
        )
        assert again.tolist() == sample.p_values.tolist()


def test_a_stored_folder_of_format_1_opens():
    loaded = cm.load_result(Path(__file__).with_name("format_1"))
    assert loaded.table["id"].tolist() == ["007", "NA", "lone"]
    assert loaded.table["group"].tolist() == ["a", "b", "b"]
    assert loaded.patterns["NA"].window == FRAME and loaded.null.kind == "fitted"
    for sample in loaded.samples:
        again = cm.conformal_pvalues(
            sample.null_curves, sample.test_curves, engine="native"
        )
        assert again.tolist() == sample.p_values.tolist()
    assert len(loaded.plot().axes) == 2
