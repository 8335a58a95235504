"""Survival as a predictor: reading the events, and Cox models from R's survival."""

from __future__ import annotations

import logging
import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import call
from cmmc_r.errors import InputError
from cmmc_r.patterns.design import Design
from cmmc_r.validation import Array, counted, listing

log = logging.getLogger("cmmc_r")

_EVENT = "1 true t yes y dead died death deceased event relapse relapsed".split()
_NO_EVENT = "0 false f no n alive living censored none".split()

# These name the outcome itself, whatever the column is called.
_PLAIN_WORDS = set(_EVENT[5:] + _NO_EVENT[5:-1])

# Under such a name, 1 may mean the event or its absence.
_EITHER_WAY = re.compile(
    r"cens|cnsr|alive|living|surviv(ed|or)|free$|^survival.?(status)?$", re.I
)


def survival_columns(survival: str | Sequence[str]) -> tuple[str, str]:
    """The attributes of the times and the events, from a pair or from "TIME,EVENT"."""
    names = survival.split(",") if isinstance(survival, str) else list(survival)
    if len(names) != 2 or not all(isinstance(name, str) for name in names):
        raise InputError(
            "survival names two attributes, the time and the event, as in "
            f"('months', 'died') (--survival months,died); not {survival!r}."
        )
    return names[0].strip(), names[1].strip()


def events_of(texts: list[str], name: str, value: str) -> list[bool]:
    """Whether each subject had the event, which `value` names unless it is empty."""
    words = [_word(text) for text in texts]
    found = listing(map(repr, dict.fromkeys(texts)))
    if value:
        if _word(value) not in words:
            raise InputError(f"No subject has {name} = {value}. It has: {found}.")
        others = {word: text for word, text in zip(words, texts)}
        del others[_word(value)]
        if len(others) > 1:
            notices.DoubtfulNames(
                f"Only {value!r} counts as the event in {name}. These count as "
                f"censored: {listing(map(repr, others.values()))}. Recode any that do "
                "not mean that."
            ).issue()
        return [word == _word(value) for word in words]
    is_known = all(word in _EVENT or word in _NO_EVENT for word in words)
    is_plain = set(words) <= _PLAIN_WORDS
    if not is_known or (_EITHER_WAY.search(name) and not is_plain):
        example = shlex.quote(f"TIME,{name}={texts[0]}")
        raise InputError(
            f"Which value of {name} means that the event happened? It has {found}. "
            f"Write that value after the name, as in --survival {example}."
        )
    counted_as = dict.fromkeys(t for t, word in zip(texts, words) if word in _EVENT)
    log.info("The event is %s = %s.", name, listing(counted_as) or "1")
    return [word in _EVENT for word in words]


def with_survival(
    design: Design, times: list[float], events: list[bool], name: str
) -> Design:
    """The design with these times, which are its numbers until `with_residuals`."""
    if min(times) < 0:
        raise InputError(f"{name} has a negative time, {min(times):g}. Correct it.")
    if sum(events) < 2:
        raise InputError(
            f"{counted(sum(events), 'event')} among {len(events)} subjects is too few. "
            "Check the column of events (--survival TIME,EVENT)."
        )
    cut = np.median([time for time, event in zip(times, events) if event])
    parts = [
        f"event by {cut:g}" if event and time <= cut else "later or no event"
        for time, event in zip(times, events)
    ]
    return replace(design, groups=parts, numbers=times, times=times, events=events)


def with_residuals(design: Design, rows: Array) -> Design:
    """The design with the martingale residuals of these subjects as its numbers.

    They come from a Cox model of the covariates alone, with a stratum for each block.
    """
    if design.kind != "survival":
        return design
    numbers = np.zeros(len(design.ids))
    numbers[rows] = call("cmmc_martingale_residuals", *_for_cox(design, rows))
    return replace(design, numbers=numbers.tolist())


def log_hazard_ratio(design: Design, rows: Array, values: Array) -> tuple[float, float]:
    """The coefficient of `values` in the Cox model, and its standard error."""
    arguments = (*_for_cox(design, rows), values)
    estimate, error = call("cmmc_log_hazard_ratio", *arguments, about="the Cox model")
    return float(estimate), float(error)


def _for_cox(design: Design, rows: Array) -> tuple[Array, ...]:
    regression = design.regression(rows)
    times, events = np.array(design.times), np.array(design.events)
    return times[rows], events[rows], regression.blocks, regression.covariates


def _word(text: str) -> str:
    """A value in lower case: "1.0" is "1", and "1:DECEASED" is "deceased"."""
    return re.sub(r"^\d:|(?<=\d)\.0+$", "", text.strip().casefold())
