"""The panels that are drawn without axes, and the PNG files that hold them."""

import io

import numpy as np
import pytest
from PIL import Image

from cmmc_r.report import style
from cmmc_r.report.quick_panels import tick_labels
from cmmc_r.report.testing import figures
from cmmc_r.report.testing.sheets import envelope_sheets


def pixels(figure):
    return np.asarray(Image.open(io.BytesIO(style.png(figure))))


def test_a_sheet_has_the_picture_that_real_axes_give(result, monkeypatch):
    monkeypatch.setattr(figures, "FITTED_PANELS", 0)
    (sheet,) = envelope_sheets(result)
    quick = pixels(sheet)
    np.testing.assert_array_equal(quick, np.array(sheet.canvas.buffer_rgba())[..., :3])
    plain = pixels(figures.envelope_figure(result, None, None))
    # Only a tick's label may move, by a pixel.
    differs = np.abs(quick.astype(int) - plain).max(axis=2) > 40
    is_inked = plain.min(axis=2) < 250
    assert differs.sum() < 0.1 * is_inked.sum()
    is_coloured = np.ptp(plain, axis=2) > 40
    assert is_coloured.any() and not differs[is_coloured].any()


@pytest.mark.parametrize(
    "values, labels",
    [
        ([-0.1 * 3, 0, 0.3], ["−0.3", "0", "0.3"]),
        ([0, 150_000, 300_000], ["0", "1.5e5", "3e5"]),
        ([-4e-5, 0, 4e-5], ["−4e−5", "0", "4e−5"]),
        ([1.0001, 1.0002], ["1.0001", "1.0002"]),
    ],
)
def test_tick_labels_are_short_and_exact(values, labels):
    assert tick_labels(np.array(values)) == labels
