"""Write the table of notices in docs/notices.md, from the classes in the code."""

import re
from pathlib import Path

from cmmc_r import notices

PAGE = Path(__file__).parent.parent / "docs" / "notices.md"
HEADER = "| Code | Class | Level | What it means |\n|---|---|---|---|\n"


def table() -> str:
    """A row for each class of notice, in Markdown."""
    rows = [
        f"| `{code}` | `{kind.__name__}` | {kind.level} | {kind.__doc__} |\n"
        for code, kind in notices.KINDS.items()
    ]
    return HEADER + "".join(rows)


if __name__ == "__main__":
    old_table = re.escape(HEADER) + r"(\|.*\n)*"
    PAGE.write_text(re.sub(old_table, lambda _: table(), PAGE.read_text()))
