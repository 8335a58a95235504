"""Bringing the run.json of an earlier release to today's format."""

from __future__ import annotations

from typing import Any

from cmmc_r import notices
from cmmc_r.analysis.comparing.scores import PLAIN
from cmmc_r.analysis.testing import supplied
from cmmc_r.notices.base import Caution, Notice
from cmmc_r.nulls import observed


def migrate(run: dict[str, Any]) -> None:
    """Change `run` in place, one format after another."""
    steps = (_from_format_1, _from_format_2, _from_format_3)
    for step in steps[run["format_version"] - 1 :]:
        step(run)


def _from_format_1(run: dict[str, Any]) -> None:
    """Format 1 had no check, types or pooling, and its nulls stored no premise."""
    premises = {"observed": observed.PREMISE, "supplied": supplied.PREMISE}
    kind = run["null"]["kind"]
    run["null"].update(premise=premises.get(kind, ""), drawn=kind not in premises)
    # It kept every null curve, so no sample needs to be told their number.
    run.update(check=None, computed_by="", ranked_by="", n_null=None)
    if run["patterns"]:
        run["patterns"].update(ids=run["ids"], levels=[[]] * len(run["ids"]))


def _from_format_2(run: dict[str, Any]) -> None:
    """Format 2 drew null patterns by older rules, and kept no notes of its samples."""
    run["settings"]["revision"] = 2
    is_built_in = run["settings"].get("correction") is not None
    run["built_in"] = run["settings"]["summary"] if is_built_in else None
    run["comparable"] = None
    # "id" then meant the patterns' own ids, even if an attribute had that name.
    if run["settings"].get("pool_by") == "id" and "id" in run["patterns"]["attributes"]:
        run["settings"]["pool_by"] = None
    for sample in run["samples"]:
        sample.update(count_notes=None, is_constant=False)


def _from_format_3(run: dict[str, Any]) -> None:
    """Format 3 had warnings and caveats as plain text, and each kind its own fields."""
    kind = run.setdefault("kind", "test")
    if kind == "test":
        warnings, caveats = run["notes"], run["null"]["caveats"]
        run["null"]["exact"] = run["null"]["kind"] != "curves" and not caveats
    elif kind == "comparison":
        warnings, caveats = run["warnings"], run["caveats"]
        run["ids"] = run["design"]["ids"]
        run["settings"]["at"] = run["at"]
        _with_old_scores(run)
    else:
        warnings, caveats = run["notes"], run["caveats"]
    issued: list[Notice] = [Caution(text) for text in warnings]
    issued += map(notices.Approximate.since, caveats)
    if kind == "screen" and (run["comparisons"] or {}).get("uneven_types"):
        _mark_uneven_groups(issued)
    run["notices"] = [notices.as_record(notice) for notice in issued]
    if patterns := run.get("patterns"):
        records = [notices.as_record(Caution(text)) for text in patterns["notes"]]
        patterns["notices"] = records


def _with_old_scores(run: dict[str, Any]) -> None:
    """Format 3 scored each group against all others, by a formula of its own."""
    run["variance"] = "earlier" if run["weighted"] else PLAIN
    run.update(contrasts=None, contrast_p_values=[], other_differences=[], effect=None)


def _mark_uneven_groups(issued: list[Notice]) -> None:
    """Give its class and caveat to a screen's warning that the groups are uneven."""
    for place, notice in enumerate(issued):
        if notice.text.startswith("The groups differ in their numbers or shares"):
            caveat = "the groups differ in abundance"
            issued[place] = notices.UnequalCounts(notice.text, caveat)
