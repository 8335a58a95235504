"""A screen as plain text, and the commands that look at one pair in full."""

from __future__ import annotations

import math
import shlex
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cmmc_r.analysis.phrases import group_label, in_words
from cmmc_r.analysis.screening.numbers import DIRECTIONS, commonest_side, shows
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.screening.statements import MEANING, pair_name
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.nulls.labelling import RandomLabelling
from cmmc_r.patterns.pattern import MIN_POINTS
from cmmc_r.patterns.subjects import pool_columns
from cmmc_r.report.text import aligned, facts_text, number, probability, wrapped
from cmmc_r.validation import counted, printable

# So many pairs are listed.
LISTED = 10


def screen_text(result: Screen, verbose: bool, with_commands: bool = True) -> str:
    """The finding, the leading pairs and the facts; if `verbose`, how to go on too."""
    leading = leading_pairs(result).head(LISTED)
    rows = pair_rows(result, leading)
    parts = [
        wrapped(result.finding, ""),
        f"{order_text(result)}:\n{aligned(rows, range(1, len(rows[0])))}",
    ]
    if verbose and not result.subjects_only:
        parts.append(wrapped(MEANING, ""))
    parts.append(facts_text(facts(result), verbose))
    if verbose and with_commands:
        commands = commands_for(result, *leading.iloc[0][["first", "second"]])
        lines = ["To look at one pair in full:", *map(printable, commands)]
        parts.append("\n  ".join(lines))
    return "\n\n".join(parts)


def leading_pairs(result: Screen) -> pd.DataFrame:
    """The tested rows of `pairs`, in the order that `order_text` describes."""
    pairs = result.pairs
    pairs = pairs[pairs["tested"] > 0]
    if result.comparisons is not None:
        return pairs.sort_values("p_value", kind="stable")
    # Nearly every type lies above with itself, which is seldom the news.
    pairs = pairs.assign(is_one_type=pairs["first"] == pairs["second"])
    keys = ["is_one_type", "above", "below"]
    return pairs.sort_values(keys, ascending=[True, False, False])


def order_text(result: Screen) -> str:
    """Which pairs `leading_pairs` puts first."""
    pairs = leading_pairs(result)
    if len(pairs) == 1:
        return "The only pair"
    if result.comparisons is not None:
        return "The pairs for which the subjects differ most clearly"
    side = "below" if result.settings.alternative == "less" else "above"
    if (pairs["first"] == pairs["second"]).all():
        return f"The types that lie most often {side} with themselves come first"
    return f"The pairs of two types come first, and among them those most often {side}"


def pair_rows(result: Screen, pairs: pd.DataFrame) -> list[list[str]]:
    """A header, and a row for each of these rows of `pairs`."""
    counts = ["tested"] if result.subjects_only else ["tested", *DIRECTIONS]
    rows = [["pair", *counts, f"ratio at {result.at:g}"]]
    if result.comparisons is not None:
        rows[0] += ["groups' p", "adjusted", "lower in"]
    for place, pair in pairs.to_dict("index").items():
        row = [pair_name(pair["first"], pair["second"])]
        row += [f"{pair[name]:,}" for name in counts]
        row += [_ratio_text(result, place, pair)]
        if result.comparisons is not None:
            row += [probability(pair["p_value"]), probability(pair["p_adjusted"])]
            lower = pair["lower"]
            row += [group_label(lower, result.comparisons.by) if lower else "-"]
        rows.append(row)
    return rows


def _ratio_text(result: Screen, place: int, pair: Mapping[str, Any]) -> str:
    """A pair's ratio and, if that hides its commonest side, one which shows it."""
    text = number(pair["ratio"])
    side = commonest_side(pair)
    if shows(side, pair["ratio"]):
        return text
    distance, ratio = result.clearest_of_pair(place, side)
    at = "" if math.isclose(distance, result.at) else f" at {distance:.3g}"
    if pair[side] < pair["tested"]:
        return f"{text} ({number(ratio)}{at} in the {pair[side]:,} found {side})"
    return f"{text} ({side}{at}, where it is {number(ratio)})" if at else text


def facts(result: Screen) -> dict[str, str]:
    """The lines that say what was tested, and how."""
    settings = result.settings
    aside = (
        f"{result.set_aside:,} of {result.type_table.is_tested.size:,} possible tests, "
        f"where a type has under {MIN_POINTS} points or is the only one"
    )
    if result.type_table.is_movable is not None:
        aside += ", or no permutation moves either type"
    has_test = result.type_table.is_tested.any(axis=1)
    if untested := [name for name, own in zip(result.ids, has_test) if not own]:
        aside += f". No pair is left in {in_words(untested, 5)}"
    lines = {
        "Null": f"{settings.labelling}, with {counted(settings.n_sim, 'permutation')} "
        f"of each pattern's types (seed {settings.seed})",
        "Range": f"{len(result.r)} distances from {result.r[0]:g} to {result.r[-1]:g}; "
        f"a typical point has {result.neighbours:.0f} others within that",
        "Curves": f"cross-type K without edge correction; erl, {settings.alternative}",
        "Procedure": f"{find_procedure(settings.procedure).title}, over all tests",
        "Filters": "; ".join(result.filters),
        "Set aside": aside if result.set_aside else "",
        "Groups": _groups_text(result),
        "Guarantee": result.guarantee,
        "Computed by": result.computed_by,
        "Ranked by": result.ranked_by,
    }
    if result.subjects_only:
        lines["Null"] = f"the subjects are exchangeable (seed {settings.seed})"
        ratio = f"close pairs, over those of {settings.labelling}"
        lines["Curves"] = f"{ratio}; max, two-sided"
        lines["Procedure"] = lines["Procedure"].replace("all tests", "the pairs")
        lines["Ranked by"] = ""
    return {name: text for name, text in lines.items() if text}


def commands_for(result: Screen, first: str, second: str) -> list[str]:
    """The test of one pair and, with groups, its comparison.

    They are commands if a command ran the screen, and otherwise calls in Python.
    """
    types = tuple(dict.fromkeys([first, second]))
    settings = result.settings
    distances = {"r_min": settings.r_min, "r_max": settings.r_max}
    shared: dict[str, Any] = {"types": types, "small": "skip", **distances}
    shared["among"] = settings.among
    side = None if settings.alternative == "two-sided" else settings.alternative
    calls: dict[str, dict[str, Any]] = {
        "test": {"null": "random-labelling", **shared, "alternative": side}
    }
    if (comparisons := result.comparisons) is not None:
        calls["compare"] = {
            **(comparisons.arguments or {"by": comparisons.by}),
            "pool_by": pool_columns(settings.pool_by),
            "within": comparisons.within,
            "independent": comparisons.independent,
            "relative": True,
            **shared,
        }
    if result.reading_arguments:
        return [_command(name, result, options) for name, options in calls.items()]
    if among := calls["test"].pop("among"):
        calls["test"]["null"] = RandomLabelling(among)
    functions = {"test": "cmmc_test", "compare": "compare"}
    return [_call(functions[name], options) for name, options in calls.items()]


def _command(name: str, result: Screen, options: Mapping[str, Any]) -> str:
    words = ["cmmc-r", name, *result.reading_arguments]
    for option, value in options.items():
        flag = f"--{option.replace('_', '-')}"
        if option in ("types", "among", "survival") and value:
            words += [flag, ",".join(value)]
        elif option in ("pool_by", "adjust"):
            words += [word for column in value for word in (flag, column)]
        elif value is True:
            words.append(flag)
        elif value:
            words += [flag, f"{value:g}" if isinstance(value, float) else value]
    return shlex.join([*words, "--out", f"pair-{name}"])


def _call(function: str, options: Mapping[str, Any]) -> str:
    given = (f"{name}={value!r}" for name, value in options.items() if value)
    call = f"cm.{function}(patterns, {', '.join(given)})"
    return call.replace("null=RandomLabelling(", "null=cm.RandomLabelling(", 1)


def _groups_text(result: Screen) -> str:
    if result.comparisons is None:
        return ""
    design = result.design
    sizes = (
        f"{design.groups.count(name)} in {group_label(name, result.comparisons.by)}"
        for name in design.group_names
    )
    return (
        f"{counted(len(design.ids), 'subject')} ({in_words(sizes)}), with up to "
        f"{result.comparisons.n_dealings:,} permutations for each pair"
    )
