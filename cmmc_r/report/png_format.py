"""Writing pixels in the PNG format.

Pillow tries five filters on every row, which suits photographs. Without any, a plot
is written eight times as fast, and is no larger.
"""

from __future__ import annotations

import struct
import zlib

import numpy as np
from PIL import Image

from cmmc_r.validation import Array

SIGNATURE = b"\x89PNG\r\n\x1a\n"
METRES_PER_INCH = 0.0254


def png_bytes(rgba: Array, dpi: float) -> bytes:
    """The file of an opaque image, from its rows of pixels of four bytes each."""
    height, width, _ = rgba.shape
    rgb = Image.fromarray(rgba).tobytes("raw", "RGB")
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # a first byte of 0: no filter
    rows[:, 1:] = np.frombuffer(rgb, np.uint8).reshape(height, -1)
    per_metre = round(dpi / METRES_PER_INCH)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),  # 8-bit RGB
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT": zlib.compress(rows.tobytes(), 3),
        b"IEND": b"",
    }
    return SIGNATURE + b"".join(_chunk(name, data) for name, data in chunks.items())


def _chunk(name: bytes, data: bytes) -> bytes:
    """A chunk of a PNG file: the length of its data, its name, the data, a checksum."""
    checksum = zlib.crc32(name + data)
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", checksum)
