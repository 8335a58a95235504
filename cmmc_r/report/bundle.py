"""A whole result folder: its data, its figures and its page."""

from __future__ import annotations

import os
from pathlib import Path

from cmmc_r.analysis.testing.result import Result
from cmmc_r.report.envelopes import envelope_figure
from cmmc_r.report.folders import check_destination, staged
from cmmc_r.report.page import report_html
from cmmc_r.report.result_files import RESULT_FILES, write_data
from cmmc_r.report.style import png

PANELS_PER_IMAGE = 36


def save_result(result: Result, folder: str | os.PathLike[str]) -> Path:
    """Write the folder whole or not at all. No file is named after an id."""
    check_destination(folder, RESULT_FILES)
    with staged(folder) as scratch:
        write_data(result, scratch)
        for page, start in enumerate(
            range(0, len(result.ids), PANELS_PER_IMAGE), start=1
        ):
            ids = result.ids[start : start + PANELS_PER_IMAGE]
            name = "envelopes.png" if page == 1 else f"envelopes-{page}.png"
            png(envelope_figure(result, ids, "decision"), scratch / name)
        page_text = report_html(result)
        (scratch / "report.html").write_text(
            page_text, encoding="utf-8", errors="replace"
        )
    return Path(folder).expanduser()
