"""A test's result folder: its data, its figures and its page."""

from __future__ import annotations

from pathlib import Path

from cmmc_r.aliases import FilePath
from cmmc_r.analysis.testing.result import Result
from cmmc_r.report.folders import check_destination, staged
from cmmc_r.report.page import write_page
from cmmc_r.report.style import png
from cmmc_r.report.testing.files import RESULT_FILES, write_data
from cmmc_r.report.testing.page import report_html
from cmmc_r.report.testing.sheets import envelope_sheets


def save_result(result: Result, folder: FilePath) -> Path:
    """Write all of the folder or none of it. No file is named after an id."""
    check_destination(folder, RESULT_FILES)
    with staged(folder) as scratch:
        write_data(result, scratch)
        for page, sheet in enumerate(envelope_sheets(result), start=1):
            name = "envelopes.png" if page == 1 else f"envelopes-{page}.png"
            png(sheet, scratch / name)
        write_page(scratch, report_html(result))
    return Path(folder).expanduser()
