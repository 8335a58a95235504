"""The cases in `inputs`: small invented files in the forms that real tools export."""

import shlex
import shutil
from pathlib import Path

import pytest

import cmmc_r as cm
from cmmc_r.cli import testing

INPUTS = Path(__file__).with_name("inputs")

# For each command of a case's cmd.txt: the tested patterns' counts, or None for a
# refusal; and then what standard error must say.
RIGHT = {
    "attribute-vanishes": [([10],)],
    "binary-formats": [(None, "Parquet"), ([9],)],
    "cell-types-pooled": [
        ([27, 27], "pooled: 'Immune', 'Tumor'"),
        (None, "row 17", "--keep"),
    ],
    "cellprofiler-two-headers": [
        (None, "'Nuclei_Location_Center_X'", "'Cells_Location_Center_X'"),
        (None, "'Nuclei_Location_Center_X'"),
        ([12, 12],),
    ],
    "geojson-class-attribute": [([20, 20],)],
    "geojson-union": [
        ([25, 25], "'Ignore*'", "--feature"),
        ([25, 25],),
        ([25, 25], "Skipped"),
    ],
    "halo-boxes": [([12, 12], "box centres"), ([12], "box centres")],
    "image-size-table": [([12, 12],), ([12, 12],)],
    "imagej-summary-rows": [([12, 12], "Mean, SD, Min and Max")],
    "inform-fields-merged": [([12] * 4, "'Sample Name'")],
    "inform-space-delimiter": [([12, 12],), ([20, 20],)],
    "lonlat-as-xy": [(None, "degrees are not distances")] * 3,
    "patient-rois-merged": [([24, 24], "'roi' splits")],
    "qupath-cores-merged": [([28, 28], "'TMA core' splits"), ([14] * 4,)],
    "qupath-outline-folder": [([20] * 3,)],
    "qupath-pixel-outline": [
        ([20, 20], "only a corner", "--pixel-size"),
        ([20, 20],),
        (None, "different units", "--pixel-size"),
    ],
    "reference-file-windows": [([12, 12],)],
    "select-class-in-folder": [(None, "varies within", "--keep")],
    "small-with-estimated-window": [([20, 1, 20], "set aside"), ([20, 20],)],
    "z-ignored": [([20, 20], "'z' is ignored")],
}


@pytest.fixture
def case(cli, monkeypatch):
    """Run a command among a case's files: (the result or None, standard error)."""
    results = []
    monkeypatch.setattr(
        testing, "_print_and_save", lambda result, out: results.append(result)
    )

    def run(name, number, *more):
        shutil.copytree(INPUTS / name, ".", dirs_exist_ok=True)
        lines = Path("cmd.txt").read_text().splitlines()
        command = [line for line in lines if line.startswith("cmmc-r")][number]
        status, _, err = cli(*shlex.split(command)[1:], *more, "--engine", "native")
        assert status in (0, 2)
        return (results.pop() if status == 0 else None), err

    return run


def test_every_case_is_here():
    cases = {path.name for path in INPUTS.iterdir()}
    assert cases - set(RIGHT) == {"whole-pixel-coordinates"}  # see test_rounding.py


@pytest.mark.cautions(
    "empty-margin",
    "empty-patterns",
    "incomplete-check",
    "not-read",
    "overlaid-patterns",
    "pooled-types",
    "too-few-null-curves",
    "unusual-count",
)
@pytest.mark.parametrize("name", RIGHT)
def test_the_right_result(case, name):
    for number, (counts, *said) in enumerate(RIGHT[name]):
        result, err = case(name, number, "--verbose")
        assert counts == (result and result.table["n_points"].tolist()), err
        assert all(text in err for text in said), err
        assert "--outside drop" not in err and "have no points" not in err


@pytest.mark.cautions(
    "empty-margin",
    "incomplete-check",
    "not-read",
    "too-few-null-curves",
    "unpooled-subjects",
    "unusual-count",
)
def test_the_fixes_that_the_messages_offer(case):
    def p_values(*command):
        return case(*command)[0].p_values.tolist()

    scaled = p_values("qupath-pixel-outline", 0, "--pixel-size", 0.25)
    assert scaled == p_values("qupath-pixel-outline", 1)
    chosen = p_values("geojson-union", 0, "--feature", "Tumor")
    assert chosen == p_values("geojson-union", 0) == p_values("geojson-union", 1)
    result, err = case("cell-types-pooled", 0, "--keep", "Classification=Tumor")
    assert result.counts.tolist() == [15, 15] and "pooled" not in err
    result, err = case("patient-rois-merged", 0, "--id", "patient", "--id", "roi")
    assert result.ids[:2] == ("P1/roi1", "P1/roi2") and "splits" not in err
    result, _ = case("geojson-class-attribute", 0)
    assert [row["id"] for row in result.null.reference] == ["a.svs"]
    result, _ = case("image-size-table", 0)
    assert {p.window.bounds for p in result.patterns} == {(0, 80, 0, 50)}
    assert case("halo-boxes", 0)[0].patterns[0].xy[0].tolist() == [11.5, 54]
    folder = INPUTS / "select-class-in-folder" / "cells"
    kept = cm.read_patterns(folder, window="bbox", keep={"Classification": "Tumor"})
    assert kept.counts.tolist() == [10, 10, 15]
