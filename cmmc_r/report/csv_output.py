"""CSV files that are safe to open in a spreadsheet."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import pandas as pd


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write in UTF-8, with an apostrophe before text that could run as a formula."""
    safe = pd.DataFrame(
        {_inert(name): [_inert(v) for v in values] for name, values in table.items()}
    )
    safe.to_csv(
        path, index=False, encoding="utf-8", errors="replace", lineterminator="\r\n"
    )


def _inert(value: Any) -> Any:
    if not isinstance(value, str) or re.fullmatch(r"[+-]?\d+(\.\d+)?", value):
        return value
    return f"'{value}" if re.match(r"\s*[=+\-@]|[\t\r]", value) else value
