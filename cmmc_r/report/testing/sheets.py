"""The pictures of single patterns that a result folder has: sheets, and report rows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from cmmc_r.analysis.testing.result import Result
from cmmc_r.inference.scores import Envelope
from cmmc_r.report import style
from cmmc_r.report.envelopes import envelope_legend
from cmmc_r.report.quick_panels import EnvelopePanel, PatternPanel
from cmmc_r.report.style import Figure
from cmmc_r.report.testing.figures import PANEL_INCHES, panel_columns, panel_heading

PANELS_PER_SHEET = 36

# Of the patterns that were pooled, no more than this many are drawn.
MOST_IMAGES = 16


def envelope_sheets(result: Result, for_page: bool = False) -> Iterator[Figure]:
    """Figures like that of `Result.plot`, which together have every tested pattern.

    Those `for_page` are narrow enough for it, and start with the smallest p-values.
    """
    rows = zip(result.table.to_dict("records"), result.drawn_levels)
    records = [row | {"level": level} for row, level in rows if not math.isnan(level)]
    if for_page:
        records.sort(key=lambda row: row["p_value"])
    for start in range(0, len(records), PANELS_PER_SHEET):
        own = records[start : start + PANELS_PER_SHEET]
        columns = panel_columns(len(own))
        yield _sheet(result, own, min(columns, 4) if for_page else columns)


def _sheet(result: Result, rows: list[dict[str, Any]], columns: int) -> Figure:
    """A panel for each of these rows of the table, which also have their `level`."""
    figure, boxes = style.panel_boxes(len(rows), columns, *PANEL_INCHES)
    point = 1 / 72 / figure.get_figheight()
    for i, (box, row) in enumerate(zip(boxes, rows)):
        envelope = result.envelope(row["id"], row["level"])
        x_label = "r" if i + columns >= len(rows) else ""
        y_label = result.label if i % columns == 0 else ""
        figure.add_artist(EnvelopePanel(box, envelope, row["note"], x_label, y_label))
        left, bottom, _, height = box
        title, verdict = panel_heading(result, row)
        figure.text(left, bottom + height + 15 * point, "").set(**title)
        figure.text(left, bottom + height + 4 * point, "").set(**verdict)
    style.legend_below(figure, envelope_legend("pattern"), 4)
    return figure


def pattern_pictures(
    result: Result, envelopes: Mapping[str, Envelope], colours: Mapping[str, str]
) -> Iterator[bytes]:
    """A PNG of each envelope beside its patterns. One figure serves for all."""
    figure = style.new_figure(7.4, 2.5, None)
    left = 0.11 if result.patterns is None else 0.47
    beside = (left, 0.17, 0.98 - left, 0.76)
    most = min(max(map(len, result.images)), MOST_IMAGES)
    side = math.ceil(math.sqrt(most)) or 1
    width, height = 0.36 / side, 0.96 / (math.ceil(most / side) or 1)
    boxes = [
        (i % side * width, 0.98 - (i // side + 1) * height, width, height)
        for i in range(most)
    ]
    for id, images, names in zip(result.ids, result.images, result.image_ids):
        if id not in envelopes:
            continue
        figure.artists.clear()
        for box, image, name in zip(boxes, images, names):
            intensity = result.intensities.get(name)
            figure.add_artist(PatternPanel(box, image, 1 / side, colours, intensity))
        figure.add_artist(EnvelopePanel(beside, envelopes[id], "", "r", result.label))
        yield style.png(figure)
