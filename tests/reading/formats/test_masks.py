"""Windows from image masks."""

import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from shapely.geometry import box
from shapely.ops import unary_union

import cmmc_r as cm
from cmmc_r.reading.options import Options
from cmmc_r.reading.windows.sources import one_window

POINTS = pd.DataFrame({"plot": list("aabb"), "x": [6, 7, 6, 8], "y": [3, 4, 4, 3]})
MASK = np.zeros((12, 20), bool)
MASK[2:6, 5:15] = True
GREY = MASK * np.uint8(255)


def areas(**how):
    return [pattern.window.area for pattern in cm.read_patterns(POINTS, **how)]


@pytest.mark.parametrize("seed", range(12))
def test_a_mask_is_the_union_of_its_pixels(seed):
    mask = np.random.default_rng(seed).random((11, 14)) < 0.3 + seed / 20
    window = one_window(mask)
    xy = np.argwhere(mask)[:, ::-1]
    squares = [box(x, y, x + 1, y + 1) for x, y in xy]
    assert window.geometry.equals(unary_union(squares))
    assert window.contains(xy).all() and window.contains(xy + 0.5).all()
    assert not window.contains(np.argwhere(~mask)[:, ::-1] + 0.5).any()


def test_spatstat_takes_pixels_that_touch_at_a_corner():
    mask = np.random.default_rng(1).random((9, 9)) < 0.65
    cm.to_r(one_window(mask), "window.rds")
    assert one_window("window.rds").area == pytest.approx(mask.sum())


def with_palette(indices, colours):
    image = Image.fromarray(indices.astype(np.uint8))
    image.putpalette(colours)
    return image


IMAGES = {
    "bits.png": Image.fromarray(MASK),
    "bits.tif": Image.fromarray(MASK),
    "ones.bmp": Image.fromarray(MASK.astype(np.uint8)),
    "deep.tif": Image.fromarray(MASK * np.uint16(256)),
    "lossy.jpg": Image.fromarray(GREY),
    "blue.png": Image.fromarray(np.dstack([GREY * 0, GREY * 0, GREY])),
    "clear.png": Image.fromarray(np.dstack([GREY * 0] * 3 + [GREY])),
    "labels.png": with_palette(MASK, [68, 1, 84, 250, 230, 30]),
    "white-first.png": with_palette(~MASK, [255, 255, 255, 0, 0, 0]),
    "imagej.png": with_palette(GREY, np.repeat(range(255, -1, -1), 3).tolist()),
}


@pytest.mark.parametrize("name", IMAGES)
def test_kinds_of_image(name):
    IMAGES[name].save(name)
    assert one_window(name) == cm.Window.rectangle(5, 15, 2, 6)


@pytest.mark.cautions("doubtful-window")
def test_values_of_a_mask_are_chosen_by_feature():
    assert one_window(~MASK, Options(feature="0")).area == 40
    labels = MASK * np.arange(20) // 10 + MASK
    with pytest.warns(cm.CmmcWarning, match="joins the pixels of value 1"):
        assert one_window(labels).area == 40
    assert one_window(labels, Options(feature="2")).bounds == (10, 15, 2, 6)
    with pytest.raises(cm.InputError, match="no pixel of 0"):
        one_window(MASK + 1)


def test_a_folder_of_masks_in_pixels():
    Path("masks").mkdir()
    Image.fromarray(MASK).save("masks/a_mask.png")
    Image.fromarray(MASK | True).save("masks/b.tif-mask.tiff")
    assert areas(windows="masks", pixel_size=0.75) == [22.5, 135]


def test_photographs_and_stacks_are_refused():
    noise = np.random.default_rng(1).integers(0, 256, (30, 30), dtype=np.uint8)
    for name in ("photo.png", "photo.jpg"):
        Image.fromarray(noise).save(name)
        with pytest.raises(cm.InputError, match="photograph"):
            one_window(name)
    page = Image.fromarray(GREY)
    page.save("stack.tif", save_all=True, append_images=[page])
    with pytest.raises(cm.InputError, match="2 pages"):
        one_window("stack.tif")


def tiff(order, bits, photometric, sample_format, data):
    """An uncompressed TIFF of the size of MASK, written by the format's own rules."""
    tags = {256: 20, 257: 12, 258: bits, 259: 1, 262: photometric, 273: 8, 277: 1}
    tags |= {278: 12, 279: len(data), 339: sample_format}
    entries = [struct.pack(f"{order}HHIHH", t, 3, 1, v, 0) for t, v in tags.items()]
    start = {"<": b"II", ">": b"MM"}[order]
    start += struct.pack(f"{order}HI", 42, 8 + len(data))
    count = struct.pack(f"{order}H", len(tags))
    return start + data + count + b"".join(entries) + bytes(4)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    "bits, photometric, kind",
    [(bits, photometric, "u") for bits in (1, 2, 4, 8) for photometric in (0, 1)]
    + [(16, photometric, kind) for photometric in (0, 1) for kind in "ui"]
    + [(32, photometric, kind) for photometric in (0, 1) for kind in "if"],
)
def test_a_tiff_is_read_by_its_stored_numbers(order, bits, photometric, kind, tmp_path):
    if bits < 8:
        digits = np.zeros((*MASK.shape, bits), bool)
        digits[..., -1] = MASK
        data = np.packbits(digits.reshape(len(MASK), -1), axis=1)
    else:
        data = MASK.astype(f"{order}{kind}{bits // 8}")
    path = tmp_path / "mask.tif"
    content = tiff(order, bits, photometric, "uif".index(kind) + 1, data.tobytes())
    path.write_bytes(content)
    assert areas(window=path) == areas(window=path, feature="1") == [40, 40]
