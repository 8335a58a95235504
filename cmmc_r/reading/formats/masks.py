"""Windows from mask images, and from arrays of pixels."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image, TiffImagePlugin
from shapely.geometry import MultiLineString, MultiPolygon
from shapely.ops import polygonize

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array, listing

log = logging.getLogger("cmmc_r")

SUFFIXES = (".png", ".tif", ".tiff", ".jpg", ".jpeg", ".bmp", ".gif")

# An image with more values than this may be a photograph, or have soft edges.
_FEW_VALUES = 16
_MOST_CORNERS = 500_000
_PHOTOMETRIC_TAG, _WHITE_IS_ZERO, _BLACK_IS_ZERO = 262, 0, 1
_BITS_TAG = 258
_SUBFILE_TAG, _REDUCED_COPY = 254, 1
_TWO_VALUES = "Save a PNG or TIFF that is white inside the window and black outside."


def is_mask(source: Any) -> bool:
    """Whether `source` is an image's path, or an array that holds no mere corners."""
    if isinstance(source, Path):
        return source.suffix.lower() in SUFFIXES
    if not isinstance(source, np.ndarray) or source.ndim != 2:
        return False
    is_numeric = source.dtype.kind in "iuf"
    return source.dtype == bool or (is_numeric and min(source.shape) > 4)


def describe_masks(name: str, wanted: Sequence[str]) -> None:
    """Tell the user how pixels become a window."""
    values = f"of value {listing(wanted)}" if wanted else "that are not 0"
    hint = "" if wanted else " For an inverted mask, give feature='0' (--feature 0)."
    log.info(
        f"{name}: the window is the pixels {values}. x is the column and y the row "
        f"from the top, and the first pixel spans 0 to 1.{hint}"
    )


def mask_window(source: Path | Array, wanted: Sequence[str]) -> Window:
    """The union of the pixels with a `wanted` value; by default, of all but 0.

    Pixel i spans i to i + 1. With its edges it holds both i and i + 0.5, so a pixel's
    centre is in the window whichever of the two an image tool calls the centre.
    """
    if isinstance(source, Path):
        name = source.name
        values, is_colour = _image_values(source)
    else:
        name = "The mask"
        values, is_colour = source, False
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    if values.dtype == bool:
        values = values.astype(np.uint8)
    elif values.dtype.kind == "f":
        values = np.nan_to_num(values)
    levels = np.sort(pd.unique(values.ravel()))
    if len(levels) > _FEW_VALUES and _is_rough(values):
        values = _thresholded(_brightness(values) if is_colour else values, name)
        levels = np.array([0, 255])
        is_colour = False
    labels = {_label(level, is_colour): level for level in levels}
    if wanted:
        inside = np.isin(values, _wanted_levels(labels, wanted, name))
    else:
        _check_values(labels, name)
        inside = values != 0
    return _union_of_pixels(inside, name)


def _image_values(path: Path) -> tuple[Array, bool]:
    """A value for each pixel, and whether the values are colours as 0xRRGGBB."""
    try:
        with warnings.catch_warnings(), _opening_white_is_zero():
            warnings.simplefilter("ignore")  # of large images, and of unusual tags
            with Image.open(path) as image:
                _require_one_page(image, path.name)
                if image.format == "JPEG":
                    grey = np.asarray(image.convert("L"))
                    return _thresholded(grey, path.name), False
                return _pixel_values(image)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(
            f"{path.name} has too many pixels for a mask. Save a smaller copy, and "
            "give the size of its pixels as pixel_size= (--pixel-size)."
        ) from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(
            f"{path.name} is not a readable image ({error}). One cause is an unusual "
            f"depth, such as 64 bits: use 8 or 16. {_TWO_VALUES}"
        ) from None


@contextmanager
def _opening_white_is_zero() -> Iterator[None]:
    """Have Pillow open the deep TIFFs that it knows only with 0 as black.

    ImageJ saves a 16-bit mask with an inverting LUT so. The numbers are the same.
    """
    layouts = TiffImagePlugin.OPEN_INFO
    inverted = {
        (byte_order, _WHITE_IS_ZERO, *rest): modes
        for (byte_order, photometric, *rest), modes in layouts.items()
        if photometric == _BLACK_IS_ZERO and modes[0].startswith(("I", "F"))
    }
    added = inverted.keys() - layouts.keys()
    layouts.update({key: inverted[key] for key in added})
    try:
        yield
    finally:
        for key in added:
            layouts.pop(key, None)


def _require_one_page(image: Any, name: str) -> None:
    """Refuse an image of several pages. A pyramidal TIFF's small copies are none."""
    pages = 1
    for page in range(1, getattr(image, "n_frames", 1)):
        image.seek(page)
        kind = getattr(image, "tag_v2", {}).get(_SUBFILE_TAG, 0)
        pages += not kind & _REDUCED_COPY
    if pages > 1:
        raise InputError(
            f"{name} has {pages} pages, and a mask has one. Save each page as a file "
            "named after its pattern, and give the folder as windows= (--windows)."
        )
    image.seek(0)


def _pixel_values(image: Any) -> tuple[Array, bool]:
    """The stored value of each pixel, and whether the values are colours.

    ImageJ may show a mask's 255 as black. The stored numbers are what counts.
    """
    if image.format == "TIFF" and image.mode in ("1", "L"):
        # Pillow stretches up to 8 bits to the shades 0 to 255, with 0 as black.
        shades = np.asarray(image.convert("L"))
        if image.tag_v2.get(_PHOTOMETRIC_TAG, _WHITE_IS_ZERO) == _WHITE_IS_ZERO:
            shades = 255 - shades
        bits = int(np.ravel(image.tag_v2.get(_BITS_TAG, 1))[0])
        return shades // (255 // (2**bits - 1)), False
    if image.mode == "P" and _holds_labels(image):
        return np.asarray(image), False
    if image.mode != "P" and len(image.getbands()) == 1:
        return np.asarray(image), False
    red, green, blue, alpha = map(np.asarray, image.convert("RGBA").split())
    is_colour = not (np.array_equal(red, green) and np.array_equal(red, blue))
    values = red
    if is_colour:
        values = red.astype(np.uint32) << 16 | green.astype(np.uint32) << 8 | blue
    opaque = alpha > alpha.max() // 2
    if opaque.all():
        return values, is_colour
    if not values[opaque].any():  # a black shape on a transparent ground
        return opaque * np.uint8(255), False
    return values * opaque, is_colour


def _holds_labels(image: Any) -> bool:
    """Whether a palette only colours numbers, of which 0 is the background."""
    if "transparency" in image.info:
        return False
    colours = np.reshape(image.getpalette(), (-1, 3))
    is_inverted_grey = np.array_equal(colours[:, 0], np.arange(255, -1, -1))
    used = [index for _, index in image.getcolors() if 0 < index < len(colours)]
    return is_inverted_grey or bool(colours[used].any(axis=1).all())


def _brightness(colours: Array) -> Array:
    return np.maximum.reduce([colours >> shift & 255 for shift in (0, 8, 16)])


def _is_rough(values: Array) -> bool:
    """Whether most pixels between the extremes differ from a neighbour.

    They do in a photograph and along a soft edge, and do not within labelled regions.
    """
    pixels, right, below = values[:-1, :-1], values[:-1, 1:], values[1:, :-1]
    between = (pixels != 0) & (pixels != values.max())
    differs = ((pixels != right) & (right != 0)) | ((pixels != below) & (below != 0))
    return np.count_nonzero(between & differs) > 0.6 * np.count_nonzero(between)


def _thresholded(grey: Array, name: str) -> Array:
    """0 and 255 for a mask that was blurred or compressed. A photograph is refused."""
    top = float(grey.max())
    dark = np.count_nonzero(grey <= 0.15 * top)
    bright = np.count_nonzero(grey >= 0.75 * top)
    between = grey.size - dark - bright
    if between > 0.25 * min(dark, bright):
        raise InputError(
            f"{name} has many shades, like a photograph, and so is not a mask. "
            f"Threshold it or draw the outline. {_TWO_VALUES}"
        )
    if between:
        notices.DoubtfulWindow(
            f"{name} has soft edges, and was cut at half of its greatest brightness."
        ).issue()
    return (grey > top / 2) * np.uint8(255)


def _label(level: Any, is_colour: bool) -> str:
    """A pixel value as the user writes it in `feature`: a number, or #rrggbb."""
    return f"#{int(level):06x}" if is_colour and level else f"{float(level):.10g}"


def _wanted_levels(
    labels: dict[str, Any], wanted: Sequence[str], name: str
) -> list[Any]:
    found = [labels[each.lower()] for each in wanted if each.lower() in labels]
    if not found:
        raise InputError(
            f"{name} has no pixel of value {listing(wanted)}. Give feature= "
            f"(--feature) one of its values: {listing(labels, 20)}."
        )
    return found


def _check_values(labels: dict[str, Any], name: str) -> None:
    """Check that 0 can be the background, and warn if several values are joined."""
    if list(labels) == ["0"]:
        raise InputError(f"{name} is 0 (black) everywhere, and so holds no window.")
    if len(labels) > 1 and "0" not in labels:
        raise InputError(
            f"{name} has no pixel of 0 (black) to mark the outside. Give feature= "
            f"(--feature) the values that are inside, among {listing(labels, 20)}."
        )
    if len(labels) > 2:
        joined = [label for label in labels if label != "0"]
        notices.DoubtfulWindow(
            f"{name}: the window joins the pixels of value {listing(joined)}. To use "
            "only some, give a value as feature= (--feature). If they are single "
            "cells, give a mask of the tissue instead."
        ).issue()


def _union_of_pixels(inside: Array, name: str) -> Window:
    """The window that the pixels of the mask `inside` cover.

    The straight edges of its boundary enclose regions, each entirely in or out.
    """
    padded = np.pad(inside, 1).astype(np.int8)
    across = _edges_between_rows(padded)
    if 2 * len(across) > _MOST_CORNERS:
        raise InputError(
            f"The outline in {name} has {2 * len(across):,} corners, too many for a "
            "window. Remove its specks and fill its small holes."
        )
    down = _edges_between_rows(np.ascontiguousarray(padded.T))[:, :, ::-1]
    edges = MultiLineString(np.vstack([across, down]).tolist())
    parts = []
    for region in polygonize([edges]):
        column, row = region.representative_point().coords[0]
        if inside[int(row), int(column)]:
            parts.append(region)
    return Window(parts[0] if len(parts) == 1 else MultiPolygon(parts))


def _edges_between_rows(padded: Array) -> Array:
    """Both ends (x, y) of each horizontal edge. Edges end where corners touch."""
    steps = np.diff(padded, axis=0)
    rows, columns = np.nonzero(steps[:, 1:] != steps[:, :-1])
    places = np.column_stack([columns, rows])
    starts = places[steps[rows, columns + 1] != 0]
    ends = places[steps[rows, columns] != 0]
    return np.stack([starts, ends], axis=1)
