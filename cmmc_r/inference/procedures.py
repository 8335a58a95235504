"""What each multiple testing procedure is: its thresholds and its adjustment."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from cmmc_r.aliases import ProcedureName
from cmmc_r.errors import InputError
from cmmc_r.inference.exact import as_fraction, grid_rank, sidak_threshold
from cmmc_r.inference.laws import exact_threshold, minimum_cdf
from cmmc_r.validation import Array, one_of

STEP_UP, STEP_DOWN, SINGLE_STEP = "step-up", "step-down", "single-step"


@dataclass(frozen=True)
class Procedure:
    """A procedure compares the j-th smallest p-value with a threshold.

    The threshold is that of `rule` for a certain number of hypotheses, which is all
    m of them (`count="m"`), the m - j + 1 that remain, or an estimate from the data.
    """

    name: ProcedureName
    title: str
    controls: str
    steps: str
    rule: str
    count: str

    @property
    def adaptive(self) -> bool:
        """Whether the thresholds depend on the p-values."""
        return self.count not in ("m", "remaining")

    def thresholds(
        self, m: int, alpha: Fraction, n: int | None, count: Fraction | None = None
    ) -> list[Fraction]:
        """The m thresholds, exactly; `count` stands in for m if given."""
        size = Fraction(m) if count is None else count
        if self.rule == "bh":
            return [j * alpha / size for j in range(1, m + 1)]
        if self.count == "remaining":
            return [self._threshold(alpha, Fraction(s), n) for s in range(m, 0, -1)]
        return [self._threshold(alpha, size, n)] * m

    def adjusted(self, p: Array, n: int | None, counts: Array) -> Array:
        """Adjusted p-values for sorted rows `p`, given each row's count."""
        if self.count == "hommel":
            return _hommel_adjusted(p)
        m = p.shape[1]
        size = np.arange(m, 0, -1) if self.count == "remaining" else counts[:, None]
        if self.rule == "bh":
            raw = p * size / np.arange(1, m + 1)
        elif self.rule == "sidak":
            with np.errstate(divide="ignore"):
                raw = -np.expm1(size * np.log1p(-p))
        elif self.rule == "exact":
            n = self._require_n(n)
            chance = np.vectorize(_minimum_chance, otypes=[float])
            raw = chance(n, size.astype(int), np.rint(p * (n + 1)).astype(int))
        else:
            raw = p * size
        if self.steps == STEP_UP:
            raw = np.minimum.accumulate(raw[:, ::-1], axis=1)[:, ::-1]
        return np.minimum(np.maximum.accumulate(raw, axis=1), 1)

    def counts(
        self, p: Array, alpha: Fraction, n: int | None, lam: Fraction
    ) -> tuple[Array, Callable[[int], Fraction]]:
        """The number of hypotheses that the thresholds use, for each sorted row of `p`.

        Returns an integer key for each row, and a function from a key to that number as
        an exact fraction. `lam` is Storey's lambda.
        """
        m = p.shape[1]
        if self.count == "hommel":
            return _hommel_count(p, alpha), Fraction
        if self.count == "storey-capped":
            above = (p > float(lam)).sum(axis=1)
            return above, lambda k: Fraction(min(m, math.ceil((1 + k) / (1 - lam))))
        if self.count == "storey":
            cut = lam if n is None else Fraction(max(grid_rank(lam, n), 1), n + 1)
            return (p > float(cut)).sum(axis=1), lambda k: (1 + k) / (1 - cut)
        return np.full(len(p), m), Fraction

    def _threshold(self, alpha: Fraction, count: Fraction, n: int | None) -> Fraction:
        """The single-step threshold of `rule` for `count` hypotheses."""
        if self.rule == "sidak":
            return sidak_threshold(alpha, count)
        if self.rule == "exact":
            n = self._require_n(n)
            return Fraction(exact_threshold(n, int(count), alpha), n + 1)
        return alpha / count

    def _require_n(self, n: int | None) -> int:
        """Return the number of null curves, which the exact procedures must have."""
        if n is None:
            raise InputError(
                f"The procedure {self.name!r} rests on the law of conformal p-values. "
                "Give n_null, the number of null curves that they share."
            )
        return n


_ROWS: list[tuple[ProcedureName, str, str, str, str, str]] = [
    ("bh", "Benjamini-Hochberg", "FDR", STEP_UP, "bh", "m"),
    ("storey", "Storey-BH", "FDR", STEP_UP, "bh", "storey"),
    ("storey-capped", "capped Storey-BH", "FDR", STEP_UP, "bh", "storey-capped"),
    ("hochberg", "Hochberg", "FWER", STEP_UP, "bonferroni", "remaining"),
    ("hommel", "Hommel", "FWER", SINGLE_STEP, "bonferroni", "hommel"),
    ("holm", "Holm", "FWER", STEP_DOWN, "bonferroni", "remaining"),
    ("bonferroni", "Bonferroni", "FWER", SINGLE_STEP, "bonferroni", "m"),
    ("sidak", "Sidak", "FWER", SINGLE_STEP, "sidak", "m"),
    ("sidak-storey", "Sidak-Storey", "FWER", SINGLE_STEP, "sidak", "storey"),
    ("exact", "exact single-step", "FWER", SINGLE_STEP, "exact", "m"),
    ("exact-stepdown", "exact step-down", "FWER", STEP_DOWN, "exact", "remaining"),
]
PROCEDURES: dict[str, Procedure] = {row[0]: Procedure(*row) for row in _ROWS}


def find_procedure(name: str) -> Procedure:
    """The procedure of that name."""
    return PROCEDURES[one_of(name, "procedure", PROCEDURES)]


def default_procedure(m: int, storey_lambda: float) -> ProcedureName:
    """Storey-BH, unless its estimate of the true nulls could not fall under m."""
    return "storey" if m * (1 - as_fraction(storey_lambda)) > 1 else "bh"


@lru_cache(maxsize=1 << 16)
def _minimum_chance(n: int, s: int, k: int) -> float:
    """`minimum_cdf` as a float, cached."""
    return float(minimum_cdf(n, s, k))


def _hommel_count(p: Array, alpha: Fraction) -> Array:
    """The most hypotheses (at least 1) that Simes' test does not reject together."""
    m = p.shape[1]
    count = np.ones(len(p), dtype=int)
    # Quotients of integers are correctly rounded, so equal fractions compare equal.
    kind = float if alpha.denominator * m < 2**53 else object
    numerators = np.arange(1, m + 1).astype(kind) * alpha.numerator
    for size in range(2, m + 1):
        simes = (numerators[:size] / (alpha.denominator * size)).astype(float)
        count[(p[:, -size:] > simes).all(axis=1)] = size
    return count


def _hommel_adjusted(p: Array) -> Array:
    """The largest Simes p-value of any set of hypotheses that holds each one."""
    adjusted = p.copy()
    for size in range(2, p.shape[1] + 1):
        # Among sets of this size, the worst joins a hypothesis to the largest p-values.
        others = (p[:, 1 - size :] / np.arange(2, size + 1)).min(axis=1, keepdims=True)
        own = np.minimum(p, p[:, [-size]])
        adjusted = np.maximum(adjusted, size * np.minimum(own, others))
    return np.minimum(adjusted, 1)
