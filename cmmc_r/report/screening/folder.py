"""A screen's result folder: its data, its figure and its page."""

from __future__ import annotations

from pathlib import Path

from cmmc_r.aliases import FilePath
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.report.folders import check_destination, staged
from cmmc_r.report.page import write_page
from cmmc_r.report.screening.figures import grid_figure
from cmmc_r.report.screening.files import SCREEN_FILES, write_data
from cmmc_r.report.screening.page import report_html
from cmmc_r.report.style import png


def save_screen(result: Screen, folder: FilePath) -> Path:
    """Write all of the folder or none of it. No file is named after a type."""
    check_destination(folder, SCREEN_FILES)
    with staged(folder) as scratch:
        write_data(result, scratch)
        png(grid_figure(result), scratch / "screen.png")
        write_page(scratch, report_html(result))
    return Path(folder).expanduser()
