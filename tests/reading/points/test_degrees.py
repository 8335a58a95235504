"""Degrees that are given as plain coordinates."""

import pytest
import cmmc_r as cm

BIG = (0, 100, 0, 100)


@pytest.mark.cautions("degrees")
def test_degrees_under_plain_names_are_doubted(cells):
    degrees = cells.assign(x=18 + cells["x"] / 1e4, y=69 + cells["y"] / 1e4)
    assert "look like degrees" in cm.read_patterns(degrees, window="bbox").notes[0]
    along = cells.rename(columns={"x": "along", "y": "lateral"})
    assert not cm.read_patterns(along, x="along", y="lateral", window=BIG).notes
