"""What a test would get from some patterns, in words and as a contact sheet."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from cmmc_r import notices
from cmmc_r.aliases import FilePath, PoolBy, Resolution
from cmmc_r.checks.study import Side, Study, run_checks
from cmmc_r.curves.summary import Summary
from cmmc_r.notices.base import Assumption, collect_notices
from cmmc_r.nulls.base import OF_SIMULATION
from cmmc_r.patterns.pattern import MIN_POINTS
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.rounding import recording_of
from cmmc_r.report import style
from cmmc_r.report.folders import staged, write_csv
from cmmc_r.report.text import aligned, wrapped
from cmmc_r.validation import counted, listing

FILES = ("patterns.csv", "patterns.png")
PANELS_PER_SHEET = 48
COLUMNS = 6

# The printed table shows no more attributes than this. The saved one has them all.
MOST_SHOWN = 4

# What most tests assume, whatever their null.
_ASSUMED = OF_SIMULATION | Assumption.WHOLE_SUBJECTS


class Inspection:
    """A description of patterns, with the warnings of reading and those of a test."""

    def __init__(
        self, patterns: PatternSet, resolution: Resolution, pool_by: PoolBy | None
    ) -> None:
        self.patterns = patterns
        self.steps = {}
        large = np.flatnonzero(patterns.counts >= MIN_POINTS)
        with collect_notices(patterns.notices, assumes=_ASSUMED) as issued:
            if len(large) < len(patterns):
                small = [repr(n) for n, p in patterns.items() if len(p) < MIN_POINTS]
                notices.EmptyPatterns(
                    f"These have under {MIN_POINTS} points, and so no curve: "
                    f"{listing(small)}."
                ).issue()
            if len(large):
                recording = recording_of(patterns.take(large), resolution)
                side = Side.of_patterns(recording.patterns, (), pool_by, recording)
                run_checks(Study(side, Summary.of("L"), pool_by=pool_by), _ASSUMED)
                for name, _, lattice in recording.items():
                    self.steps[name] = "exact" if lattice is None else str(lattice)
        self.warnings = [each.text for each in issued if each.level == "caution"]

    @property
    def table(self) -> pd.DataFrame:
        """One row for each pattern, with its count of each type and its attributes."""
        patterns = self.patterns
        columns = {
            "id": list(patterns.ids),
            "points": patterns.counts.tolist(),
            "resolution": [self.steps.get(name, "") for name in patterns.ids],
            "window": [repr(pattern.window) for pattern in patterns],
        }
        for name in patterns.types:
            columns[f"n_{name}"] = [p.type_counts.get(name, 0) for p in patterns]
        for name, values in self._attributes.items():
            columns[f"attribute_{name}" if name in columns else name] = values
        return pd.DataFrame(columns)

    @property
    def _attributes(self) -> dict[str, list[str]]:
        """The attributes as text, without any that repeats the ids."""
        names = map(str, self.patterns.attributes.columns)
        found = {name: self.patterns.attribute(name) for name in names}
        return {n: v for n, v in found.items() if tuple(v) != self.patterns.ids}

    def __str__(self) -> str:
        patterns = self.patterns
        attributes = self._attributes
        constant_last = sorted(attributes, key=lambda n: len(set(attributes[n])) == 1)
        shown = constant_last[:MOST_SHOWN]
        header = ["id", "points", "resolution", "window", *shown]
        first_columns = self.table.iloc[:, :4].values.T
        rows = zip(*first_columns, *(attributes[name] for name in shown))
        totals = [f"{n} ({c:,})" for n, c in style.type_totals(patterns).items()]
        steps = Counter(self.steps.values())
        counts = patterns.counts
        facts = {
            "Read": patterns.origin,
            "Patterns": f"{len(patterns)}, of {counts.min()} to {counts.max()} points",
            "Types": listing(totals, 60) or "none",
            "Attributes": listing(attributes, 60) or "none",
            "Resolution": listing(
                f"{step} in {counted(count, 'pattern')}"
                for step, count in steps.items()
            ),
            "Warnings": str(len(self.warnings) or "none"),
        }
        lines = [wrapped(f"{name}: {text}") for name, text in facts.items()]
        lines += [wrapped(f"- {warning}") for warning in self.warnings]
        return "\n".join([aligned([header, *rows], [1]), "", *lines])

    def save(self, folder: FilePath) -> Path:
        """Write patterns.csv and the contact sheets."""
        with staged(folder, replace_all=False) as scratch:
            write_csv(self.table, scratch / FILES[0])
            starts = range(0, len(self.patterns), PANELS_PER_SHEET)
            for page, start in enumerate(starts, start=1):
                name = FILES[1] if page == 1 else f"patterns-{page}.png"
                style.png(self._sheet(start), scratch / name)
        return Path(folder)

    def _sheet(self, start: int) -> style.Figure:
        """One contact sheet, of the patterns from position `start`."""
        some = self.patterns[start : start + PANELS_PER_SHEET]
        colours = style.type_colours(self.patterns)
        figure, axes = style.panels(len(some), COLUMNS, 2.3, 2.2)
        for ax, (name, pattern) in zip(axes, some.items()):
            style.draw_pattern(ax, pattern, colours)
            title = f"{style.plain(name, 20)['text']}: {len(pattern)} points"
            ax.set_title("", fontsize=8).set(**style.plain(title, 50))
        if len(self.patterns.types) > len(colours):
            colours = {**colours, "other types": style.OTHER}
        labels = [style.plain(name, 24)["text"] for name in colours]
        dots = [
            Line2D([], [], color=colour, label=label, **style.DOTS)
            for label, colour in zip(labels, colours.values())
        ]
        if dots:
            style.legend_below(figure, dots, 4)
        return figure
