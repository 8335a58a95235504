"""Windows that are exported beside the points."""

import pandas as pd
import pytest
from helpers import features
from shapely.geometry import box

import cmmc_r as cm

BIG = (0, 100, 0, 100)


def test_a_lone_row_for_another_pattern_serves_nobody(cells):
    row = pd.DataFrame(
        {"sample": ["c"], "xmin": 0, "xmax": 100, "ymin": 0, "ymax": 100}
    )
    for windows in (row, row.rename(columns={"sample": "image"}), {"c": BIG}):
        with pytest.raises(cm.InputError, match="no window, for 'a'"):
            cm.read_patterns(cells, windows=windows)
    assert len(cm.read_patterns(cells, windows=row.drop(columns="sample"))) == 2


def test_windows_for_combined_ids_and_attributes_beside_one_window(cells):
    limits = {"xmin": 0, "xmax": [100, 101], "ymin": 0, "ymax": 100}
    by_sample = pd.DataFrame({"sample": ["a", "b"], **limits})
    by_both = by_sample.merge(pd.DataFrame({"kind": ["B", "T"]}), how="cross")
    for windows in (by_sample, by_both):
        found = cm.read_patterns(cells, id=["sample", "kind"], windows=windows)
        assert found.ids == ("a/T", "a/B", "b/T", "b/B")
        assert [pattern.window.width for pattern in found] == [100, 100, 101, 101]
    sizes = pd.DataFrame({"sample": ["a", "b"], "width": [1, 2], "height": 3})
    assert cm.read_patterns(cells, window=BIG, windows=sizes).where(width=2).ids == (
        "b",
    )


@pytest.mark.cautions("dropped-points")
def test_flipped_axes_are_suggested(cells):
    with pytest.raises(cm.InputError, match="sign of y is flipped"):
        cm.read_patterns(cells.assign(y=-cells["y"]), window=BIG)
    with pytest.raises(cm.InputError, match="x and y are swapped"):
        cm.read_patterns(cells.assign(x=cells["x"] * 5), window=(0, 100, 0, 500))
    dropped = cm.read_patterns(cells, window=(0, 50, 0, 50), outside="drop")
    assert any("different units" in note for note in dropped.notes)


@pytest.mark.cautions("doubtful-window", "empty-margin")
def test_features_are_chosen_by_name_or_class(cells):
    drawn = features(
        (box(0, 0, 100, 100), {"classification": {"name": "Tumor"}}),
        (
            box(100, 0, 300, 100),
            {"name": "edge", "classification": {"names": ["A", "B"]}},
        ),
    )
    assert "joins 'Tumor', 'edge' 'A: B'" in " ".join(
        cm.read_patterns(cells, window=drawn).notes
    )
    assert (
        cm.read_patterns(cells, window=drawn, feature="Tumor")[0].window.area
        == 100**2
    )
    with pytest.raises(cm.InputError, match="'Tumor', 'edge', 'A: B'"):
        cm.read_patterns(cells, window=drawn, feature="Stroma")
