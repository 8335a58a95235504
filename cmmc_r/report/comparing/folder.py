"""A comparison's result folder: its data, its figure and its page."""

from __future__ import annotations

from pathlib import Path

from cmmc_r.aliases import FilePath
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.report.comparing.figures import comparison_figure
from cmmc_r.report.comparing.files import COMPARISON_FILES, write_data
from cmmc_r.report.comparing.page import report_html
from cmmc_r.report.folders import check_destination, staged
from cmmc_r.report.page import write_page
from cmmc_r.report.style import png


def save_comparison(result: Comparison, folder: FilePath) -> Path:
    """Write all of the folder or none of it. No file is named after a group."""
    check_destination(folder, COMPARISON_FILES)
    with staged(folder) as scratch:
        write_data(result, scratch)
        png(comparison_figure(result), scratch / "comparison.png")
        write_page(scratch, report_html(result))
    return Path(folder).expanduser()
