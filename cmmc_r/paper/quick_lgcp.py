"""The LGCP of the quick setting, simulated natively on the pixels that `rLGCP` gets.

The paper's figures need some 19,000 of these patterns, which would take spatstat longer
than all the rest together. Tests, power studies and the full setting never use this.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
from scipy.fft import fft, fft2, next_fast_len

from cmmc_r.models.base import NullModel
from cmmc_r.models.cox import LGCP
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# Across a margin of this many scales, the correlation is under 0.0001.
MARGIN_SCALES = 10


@dataclass(frozen=True)
class QuickLGCP(LGCP):
    """A natively simulated LGCP, for rectangles many times as large as its scale."""

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "simulated_by": "cmmc-r"}

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        fields = islice(self.fields(window, rng), n)
        return [_poisson(np.exp(field), window, rng) for field in fields]

    def fields(self, window: Window, rng: np.random.Generator) -> Iterator[Array]:
        """Independent Gaussian fields, by circulant embedding (Wood and Chan 1994)."""
        rows, columns = self.pixels(window)
        spectrum = _root_spectrum(self.scale, window, rows, columns)
        while True:
            pairs = rng.standard_normal((*spectrum.shape, 2), dtype=np.float32)
            noise = spectrum * pairs.view(np.complex64)[:, :, 0]
            # The window is one corner of the torus. The rest is cut off on the way.
            both = fft(fft(noise, axis=1)[:, :columns], axis=0)[:rows]
            for field in (both.real, both.imag):
                yield self.mu + np.sqrt(self.var) * field.astype(float)


def with_quick_lgcps(model: NullModel) -> NullModel:
    """The same process, with a `QuickLGCP` for each LGCP in it."""
    if isinstance(model, LGCP):
        return QuickLGCP(**model.parameters)
    if isinstance(model, EqualMixture) and isinstance(model.components[0], LGCP):
        return EqualMixture(map(with_quick_lgcps, model.components))
    return model


@lru_cache(maxsize=32)
def _root_spectrum(scale: float, window: Window, rows: int, columns: int) -> Array:
    """The weight of each frequency, on a torus that holds the window and a margin."""

    def offsets(pixels: int, side: float) -> Array:
        margin = min(math.ceil(MARGIN_SCALES * scale / side * pixels), pixels)
        around = next_fast_len(pixels + margin, real=True)
        steps = np.arange(around)
        return np.minimum(steps, around - steps) * side / pixels

    up, across = offsets(rows, window.height), offsets(columns, window.width)
    correlation = np.exp(-np.hypot(up[:, None], across) / scale)
    spectrum = np.maximum(fft2(correlation).real, 0)
    return np.sqrt(spectrum / spectrum.size).astype(np.float32)


def _poisson(
    intensity: Array, window: Window, rng: np.random.Generator
) -> PointPattern:
    """A Poisson pattern whose intensity is constant in each pixel."""
    rows, columns = intensity.shape
    pixel = np.array([window.width / columns, window.height / rows])
    expected = np.cumsum(intensity) * pixel.prod()
    count = rng.poisson(expected[-1])
    chosen = np.searchsorted(expected, rng.random(count) * expected[-1])
    row, column = np.divmod(chosen, columns)
    in_pixels = np.column_stack([column, row]) + rng.random((count, 2))
    return PointPattern.trusted(window.corner + in_pixels * pixel, window)
