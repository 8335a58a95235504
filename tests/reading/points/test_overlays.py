"""Images that would be laid on top of each other, and columns that only look so."""

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm


def notes(table, **options):
    return cm.read_patterns(table, window=(0, 1, 0, 1), **options).notes


@pytest.fixture
def cells():
    xy = np.random.default_rng(1).random((600, 2))
    return pd.DataFrame(
        {"image": np.repeat(["a", "b"], 300), "x": xy[:, 0], "y": xy[:, 1]}
    )


@pytest.mark.cautions("overlaid-patterns")
def test_sections_and_experiments(made):
    pytest.importorskip("anndata")
    run = made("sections-merged")
    assert "'donor' splits" in run(0)[1] and "'experiment' splits" in run(1)[1]
    said = run(1, "--id", "experiment", "--id", "fov")[1]
    assert "Patterns: 6," in said and "splits" not in said


@pytest.mark.cautions("overlaid-patterns")
def test_a_column_that_is_only_called_pattern(made):
    run = made("pattern-column-as-id")
    status, said, _ = run()
    assert status == 2 and "which column" in said and "'Pattern', 'ImageName'" in said
    assert "Patterns: 3," in run(0, "--id", "ImageName")[1]


def test_plot_coordinates_come_before_degrees(made):
    status, said, _ = made("gx-gy-with-lonlat")()
    assert status == 0 and "x = 'gx', y = 'gy'" in said


@pytest.mark.cautions("overlaid-patterns")
@pytest.mark.parametrize("values", [[-0.29, 0.26, 0.11], ["q", "w", "e"]])
def test_blocks_are_the_sign_whatever_the_name(cells, values):
    cells["Bregma"] = cells["Schnitt"] = np.tile(np.repeat(values, 100), 2)
    (note,) = notes(cells)
    assert "'Bregma' splits" in note and "goes for 'Schnitt'" in note


@pytest.mark.cautions("overlaid-patterns")
def test_a_subjects_name_is_enough_where_the_rows_are_shuffled(cells):
    cells["orig.ident"] = ["s1", "s2"] * 300
    assert "'orig.ident' splits" in notes(cells)[0]


def test_tiles_and_regions_lie_side_by_side(cells):
    cells["quadrat"] = (cells["x"] // 0.5) * 2 + cells["y"] // 0.5
    cells["Parent"] = np.hypot(cells["x"] - 0.5, cells["y"] - 0.5) < 0.35
    for column in ("quadrat", "Parent"):
        assert not notes(cells.sort_values(["image", column]))


def test_rows_that_are_sorted_by_type_and_rare_flags_are_no_images(cells):
    cells["kind"] = np.tile(np.repeat(list("TBM"), 100), 2)
    cells["lymphoid"] = cells["kind"] != "M"
    cells["on edge"] = np.arange(600) % 300 < 2
    assert not notes(cells, mark="kind")


@pytest.mark.cautions("overlaid-patterns")
def test_sections_are_found_in_a_table_that_is_sorted_by_type(cells):
    cells["tissue"] = np.tile(np.repeat(["t1", "t2"], 150), 2)
    cells["kind"] = list("TBM") * 200
    (note,) = notes(cells.sort_values("kind", kind="stable"), mark="kind")
    assert "'tissue' splits" in note


@pytest.mark.cautions("overlaid-patterns")
def test_blocks_alone_may_be_types(cells):
    blocks = np.tile(np.repeat(list("ABC"), 100), 2)
    (note,) = notes(cells.assign(Latin=blocks))
    assert "--mark" in note and "--keep" in note
    assert "--mark" not in notes(cells.assign(donor=blocks))[0]
