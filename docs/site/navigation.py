"""A Sphinx extension that makes the README the front page, with a grouped menu."""

from __future__ import annotations

import shutil
from pathlib import Path

from sphinx.application import Sphinx

# The pages of each group, by their paths under docs/ without the suffix.
GROUPS = {
    "Getting started": ["install", "tutorial", "cohort", "spatstat"],
    "Analysing your data": [
        "data",
        "nulls",
        "habitat",
        "compare",
        "screen",
        "results",
        "notices",
        "pitfalls",
        "speed",
    ],
    "The statistics": ["method", "adaptive", "procedures", "power"],
    "Evidence": ["error-rates", "benchmarks", "paper", "sweat-glands", "crosscheck"],
    "Reference": ["glossary", "site/reference"],
    "For maintainers": ["development", "internals"],
}

# The group of every page that is not listed above.
OTHERS = "More"


def add_menu(app: Sphinx, page: str, source: list[str]) -> None:
    """Append a hidden table of contents for each group to the front page's text."""
    if page != app.config.root_doc:
        return
    unplaced = app.env.found_docs - {page}
    for caption, names in GROUPS.items():
        paths = [f"docs/{name}" for name in names]
        present = [path for path in paths if path in unplaced]
        source[0] += _toctree(caption, present)
        unplaced -= set(present)
    source[0] += _toctree(OTHERS, sorted(unplaced))


def _toctree(caption: str, pages: list[str]) -> str:
    """The MyST text of one group of the menu. A group without pages has none."""
    if not pages:
        return ""
    lines = ["```{toctree}", f":caption: {caption}", ":hidden:", "", *pages, "```"]
    return "\n\n" + "\n".join(lines) + "\n"


def copy_to_index(app: Sphinx, error: Exception | None) -> None:
    """Copy the front page to index.html, where browsers and servers look for it."""
    if error is None:
        site = Path(app.outdir)
        shutil.copyfile(site / f"{app.config.root_doc}.html", site / "index.html")


def setup(app: Sphinx) -> None:
    """Register the extension."""
    app.connect("source-read", add_menu)
    app.connect("build-finished", copy_to_index)
