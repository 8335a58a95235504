"""Folders and data frames as sources of patterns."""

import numpy as np
import pandas as pd
import pytest
from helpers import UNIT

import cmmc_r as cm


@pytest.mark.cautions("not-read")
def test_a_folder(tmp_path):
    (tmp_path / "007.csv").write_text("x,y\n.1,.2\n")
    (tmp_path / "b.tsv").write_text("X\tY\n")
    (tmp_path / "photo.png").write_bytes(b"")
    found = cm.read_patterns(tmp_path, window=UNIT)
    assert found.ids == ("007", "b") and found.counts.tolist() == [1, 0]
    assert "photo.png" in found.notes[0]
    (tmp_path / "b.csv").write_text("x,y\n")
    with pytest.raises(cm.InputError, match="'b' is in both"):
        cm.read_patterns(tmp_path, window=UNIT)


@pytest.mark.cautions("dropped-points")
def test_a_dataframe_with_gaps():
    frame = pd.DataFrame(
        {"id": [1.0, 1.0, np.nan], "x": pd.array([1, None, 1]), "y": 0.5}
    )
    found = cm.read_patterns(frame, window=UNIT, missing="drop")
    assert found.ids == ("1",) and found[0].xy.tolist() == [[1, 0.5]]
