"""Panels that draw an envelope or a pattern without matplotlib's axes.

A report has two or three panels for each pattern. Axes take ten times as long as these
to make and to draw, mostly for their ticks. A figure that users get keeps real axes.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import QuadMesh
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, BboxTransform

from cmmc_r.inference.scores import Envelope
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.report import envelopes, style
from cmmc_r.validation import Array

# A panel's left edge, bottom edge, width and height, as shares of the figure's.
Box = tuple[float, float, float, float]

# Lengths in points: a tick, the space between labels, and the size and the height of a
# tick's label.
TICK = 3.5
SPACE = 3.5
TICK_FONT = 8
DIGIT_HEIGHT = 6


class PatternPanel(Artist):
    """Draws what `style.draw_pattern` does, in the middle of a `box`.

    An `intensity` is a picture over the window's bounds, which goes under the points.
    """

    def __init__(
        self,
        box: Box,
        pattern: PointPattern,
        shrink: float,
        colours: Mapping[str, str],
        intensity: Array | None = None,
    ) -> None:
        super().__init__()
        self.box = box
        self.limits = style.pattern_limits(pattern)
        outline, dots = style.pattern_artists(pattern, shrink, colours)
        self.artists = [outline, *dots]
        if intensity is not None:
            outline.set_fill(False)
            self.artists.insert(0, _shading(pattern.window.bounds, intensity))

    def draw(self, renderer: Any) -> None:
        xmin, xmax, ymin, ymax = self.limits
        data = Bbox.from_extents(xmin, ymin, xmax, ymax)
        room = Bbox.from_bounds(*self.box).transformed(self.figure.transFigure)
        frame = room.shrunk_to_aspect(data.height / data.width).anchored("C", room)
        to_pixels = BboxTransform(data, frame).frozen()
        for artist in self.artists:
            _draw(artist, to_pixels, self, renderer)


class EnvelopePanel(Artist):
    """Draws what `envelopes.draw_envelope` does in a `box`, with ticks and labels."""

    def __init__(
        self,
        box: Box,
        envelope: Envelope,
        note: str = "",
        x_label: str = "",
        y_label: str = "",
    ) -> None:
        super().__init__()
        self.box = box
        self.envelope = envelope
        self.note = note
        self.x_label = x_label
        self.y_label = y_label

    def draw(self, renderer: Any) -> None:
        r = self.envelope.r
        margin = 0.05 * (r[-1] - r[0] or r[0] or 1)
        bottom, top = envelopes.envelope_limits(self.envelope, self.note)
        data = Bbox.from_extents(r[0] - margin, bottom, r[-1] + margin, top)
        frame = Bbox.from_bounds(*self.box).transformed(self.figure.transFigure)
        to_pixels = BboxTransform(data, frame).frozen()
        lower, upper = np.clip([self.envelope.lower, self.envelope.upper], bottom, top)
        corners = np.column_stack([np.r_[r, r[::-1]], np.r_[lower, upper[::-1]]])
        band = Polygon(corners, color=style.BAND, linewidth=0)
        for artist in (band, *envelopes.envelope_lines(self.envelope)):
            _draw(artist, to_pixels, self, renderer)
        labels_left = self._draw_scales(renderer, data, frame)
        self._draw_labels(renderer, frame, labels_left)

    def _draw_scales(self, renderer: Any, data: Bbox, frame: Bbox) -> float:
        """Draw both axes with their ticks. Returns the left edge of their labels."""
        point = renderer.points_to_pixels(1)
        left, bottom, right, top = frame.extents
        lines = [[(left, top), (left, bottom)], [(left, bottom), (right, bottom)]]
        pen = renderer.new_gc()

        def write(label: str, x: float, y: float) -> None:
            renderer.draw_text(pen, x, renderer.height - y, label, _tick_font(), 0)

        for x, label in _ticks(data.intervalx, frame.intervalx):
            lines.append([(x, bottom), (x, bottom - TICK * point)])
            baseline = bottom - (TICK + SPACE + DIGIT_HEIGHT) * point
            write(label, x - _width(label) * point / 2, baseline)
        labels_left = left
        for y, label in _ticks(data.intervaly, frame.intervaly):
            lines.append([(left, y), (left - TICK * point, y)])
            start = left - (TICK + SPACE + _width(label)) * point
            write(label, start, y - DIGIT_HEIGHT * point / 2)
            labels_left = min(labels_left, start)
        pen.restore()
        gap = (np.nan, np.nan)
        xy = np.array([[*line, gap] for line in lines]).reshape(-1, 2)
        scales = Line2D(*xy.T, color="black", linewidth=0.8, snap=True)
        _draw(scales, None, self, renderer)
        return float(labels_left)

    def _draw_labels(self, renderer: Any, frame: Bbox, labels_left: float) -> None:
        """Draw the names of the axes and the note, where there are any."""
        point = renderer.points_to_pixels(1)
        middle_x, middle_y = frame.get_points().mean(axis=0)
        texts = []
        if self.x_label:
            y = frame.y0 - (TICK + TICK_FONT + 2 * SPACE) * point
            name = style.plain(self.x_label)
            texts.append(Text(middle_x, y, size=9, ha="center", va="top", **name))
        if self.y_label:
            x = labels_left - SPACE * point
            upright = {"rotation": 90, "ha": "right", "va": "center"}
            name = style.plain(self.y_label)
            texts.append(Text(x, middle_y, size=9, **upright, **name))
        if self.note:
            y = frame.y0 + envelopes.NOTE_HEIGHT * frame.height
            texts.append(envelopes.note_text(middle_x, y, self.note))
        for text in texts:
            _draw(text, None, self, renderer)


def _shading(bounds: Sequence[float], intensity: Array) -> QuadMesh:
    """The picture of an intensity, from white at 0 to green where it is high."""
    xmin, xmax, ymin, ymax = bounds
    columns, rows = intensity.shape
    edges = np.linspace(xmin, xmax, columns + 1), np.linspace(ymin, ymax, rows + 1)
    corners = np.dstack(np.meshgrid(*edges, indexing="ij"))
    top = np.nanquantile(intensity, 0.99)
    mesh = QuadMesh(corners, antialiased=False, linewidths=0)
    mesh.set(
        array=np.ma.masked_invalid(intensity).ravel(),
        cmap="Greens",
        clim=(0, 1.6 * top),
    )
    return mesh


def _draw(artist: Any, to_pixels: Any, panel: Artist, renderer: Any) -> None:
    """Draw an artist on a panel's figure. With no transform, it is placed in pixels."""
    artist.set_figure(panel.figure)
    if to_pixels is not None:
        artist.set_transform(to_pixels)
    artist.draw(renderer)


def _ticks(limits: Array, pixels: Array) -> list[tuple[float, str]]:
    """The pixel and the label of each round value between an axis's limits."""
    values = MaxNLocator(5).tick_values(*limits)
    step = values[1] - values[0]
    values = values[(values >= limits[0]) & (values <= limits[1])]
    values[np.abs(values) < 1e-6 * step] = 0
    return list(zip(np.interp(values, limits, pixels), tick_labels(values)))


def tick_labels(values: Array) -> list[str]:
    """Short labels for round values, as in 2e5 if they are very large or small."""
    largest = np.abs(values).max(initial=0)
    power = 0
    if largest and not 1e-2 <= largest < 1e5:
        power = int(np.floor(np.log10(largest)))
    labels = []
    for value in values:
        digits = f"{value / 10.0**power:.10g}"
        label = f"{digits}e{power}" if power and value else digits
        labels.append(label.replace("-", "\N{MINUS SIGN}"))
    return labels


@lru_cache(maxsize=1)
def _tick_font() -> FontProperties:
    return FontProperties(size=TICK_FONT)


@lru_cache(maxsize=1024)
def _width(label: str) -> float:
    """The width of a tick's label, in points."""
    width, _, _ = text_to_path.get_text_width_height_descent(label, _tick_font(), False)
    return float(width)
