"""Exact readings of levels and p-values."""

from __future__ import annotations

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from cmmc_r.errors import InputError
from cmmc_r.validation import Array, float_array


def as_fraction(value: Any) -> Fraction:
    """Read a number as it was typed: 0.15 as 3/20, and 1/3 as a third."""
    if isinstance(value, float):
        simple = Fraction(value).limit_denominator(10**7)
        if float(simple) == value:
            return simple
    return Fraction(str(value))


def as_level(value: Any, name: str = "alpha") -> Fraction:
    """Read a level strictly between 0 and 1."""
    try:
        level = as_fraction(value)
    except (ValueError, OverflowError, ZeroDivisionError):
        level = Fraction(0)
    if not 0 < level < 1:
        raise InputError(
            f"{name} must lie strictly between 0 and 1, such as 0.05; got {value!r}."
        )
    return level


def sidak_threshold(alpha: Fraction, count: Fraction) -> Fraction:
    """1 - (1 - alpha)^(1 / count) to 40 decimals, so exact where it is a decimal."""
    with localcontext() as context:
        context.prec = 60
        base = 1 - Decimal(alpha.numerator) / alpha.denominator
        root = base ** (Decimal(count.denominator) / count.numerator)
        return Fraction(round(1 - root, 40))


def grid_rank(level: Fraction, n: int) -> int:
    """The largest k, at most n + 1, with k / (n + 1) <= level."""
    return min(math.floor(level * (n + 1)), n + 1)


def as_p_values(p_values: Any, n_null: int | None) -> Array:
    """Check one vector of p-values or a batch, and put them exactly on their grid."""
    p = float_array(p_values, "p-values")
    if p.ndim not in (1, 2) or p.size == 0:
        raise InputError(
            "Give a non-empty vector of p-values, or a matrix with one vector in "
            f"each row; got shape {p.shape}."
        )
    _refuse_first(p, np.isnan(p), "is missing (NaN). Leave out that hypothesis")
    _refuse_first(p, (p < 0) | (p > 1), "lies outside [0, 1]. Give probabilities")
    if n_null is None:
        return p
    ranks = np.rint(p * (n_null + 1))
    _refuse_first(
        p,
        (np.abs(p * (n_null + 1) - ranks) > 1e-6) | (ranks < 1),
        f"is not one of 1/{n_null + 1}, 2/{n_null + 1}, ..., so it did not come from "
        f"n_null={n_null} null curves. Give unrounded p-values and their n_null, or "
        "leave n_null out",
    )
    return ranks / (n_null + 1)


def _refuse_first(p: Array, bad: Array, why: str) -> None:
    """Raise an InputError for the first p-value that is `bad`, if there is one."""
    if bad.any():
        place = np.argwhere(bad)[0].tolist()
        raise InputError(f"The p-value {p[tuple(place)]} at index {place} {why}.")
