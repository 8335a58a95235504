"""report.html, and the shorter view for a notebook."""

from __future__ import annotations

import base64
import math
from dataclasses import asdict
from typing import Any

import jinja2

from cmmc_r.analysis.testing.result import Result
from cmmc_r.report import envelopes, text
from cmmc_r.report.groups import group_tables
from cmmc_r.report.overview import overview_figure
from cmmc_r.report.style import Figure, png, type_colours
from cmmc_r.validation import printable

# With more patterns than this, long parts of the page start folded.
FOLD_ABOVE = 25

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("cmmc_r.report", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(probability=text.probability, printable=printable)


def report_html(result: Result) -> str:
    """One page that needs no other file, no network and no script."""
    rows, colours, drawn = _rows(result), {}, {}
    if result.patterns is not None:
        colours = type_colours(result.patterns, result.settings.types)
    cards = envelopes.PatternPanels(result, colours)
    for row in rows:
        if not math.isnan(row["p_value"]):
            envelope = drawn[row["id"]] = result.envelope(
                row["id"], _level(row, result)
            )
            row["leaves"] = text.departures(envelope, row["rejected"])
            row["meaning"] = text.meaning(envelope, result.settings)
            row["image"] = _inline(cards.draw(row["number"] - 1, envelope))
    overview = None
    if len(rows) > FOLD_ABOVE and any(row["rejected"] for row in rows):
        overview = _inline(overview_figure(result, drawn))
    rows.sort(key=lambda row: (math.isnan(row["p_value"]), row["p_value"]))
    settings = {k: v for k, v in asdict(result.settings).items() if v not in (None, ())}
    del settings["revision"]
    for name in ("types", "pool_by"):
        if isinstance(settings.get(name), tuple):
            settings[name] = ", ".join(settings[name])
    if "r" in settings:
        settings["r"] = f"{len(settings['r'])} given distances"
    if result.patterns is not None and result.patterns.origin:
        settings["data"] = result.patterns.origin
    check, check_image = result.check, None
    if check is not None and check.fitted:
        check_image = _inline(envelopes.check_figure(result, check))
    return _templates.get_template("report.html").render(
        result=result,
        rows=rows,
        facts=text.facts(result),
        settings=settings,
        fold=FOLD_ABOVE,
        thresholds=_inline(envelopes.threshold_figure(result)),
        check_image=check_image,
        overview=overview,
        groups=group_tables(result),
        colours=colours,
        null_image=_inline(envelopes.null_figure(result)),
    )


def notebook_html(result: Result) -> str:
    """The finding, the table and the warnings."""
    template = _templates.get_template("notebook.html")
    return template.render(result=result, rows=_rows(result), facts=text.facts(result))


def _rows(result: Result) -> list[dict[str, Any]]:
    keep = ("id", "n_points", "p_value", "p_adjusted", "rejected", "cutoff", "note")
    return [
        {key: row[key] for key in keep}
        | {
            "number": i,
            "decision": text.decision(row),
            "leaves": "",
            "meaning": "",
            "counts": result.type_counts[i - 1],
            "image": "",
        }
        for i, row in enumerate(result.table.to_dict("records"), start=1)
    ]


def _level(row: dict[str, Any], result: Result) -> float:
    """The cutoff, but no more than the decision needs.

    Storey's cutoffs can pass 1, where the envelope is a line and all is outside it.
    """
    return min(row["cutoff"], max(result.settings.alpha, row["p_value"]))


def _inline(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(png(figure)).decode()
