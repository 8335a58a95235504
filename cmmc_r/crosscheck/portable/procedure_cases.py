"""p-values and thresholds, with R's adjusted p-values, decisions and exact FWERs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import comb

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.crosscheck.compare import P_ADJUST_METHODS
from cmmc_r.crosscheck.portable.steps import SolvedCase, numbered
from cmmc_r.inference.procedures import PROCEDURES
from cmmc_r.validation import Array

# With more vectors of ranks than this, R counts them without listing them.
MOST_LISTED_VECTORS = 20_000

_STOREY = ("storey", "storey-capped", "sidak-storey")


@dataclass(frozen=True)
class _Example:
    """The p-values k / (n + 1), with a level and Storey's lambda as they are typed."""

    name: str
    probes: str
    n: int
    k: tuple[int, ...]
    alpha: str
    procedures: tuple[str, ...] = tuple(PROCEDURES)
    storey_lambda: str = "0.5"

    def solved(
        self, procedure: str, probes: str, source: str, values: Array, **more: str
    ) -> SolvedCase:
        """The case of one procedure, with R's values and any `more` settings."""
        settings = {"procedure": procedure, "n": self.n, "lambda": self.storey_lambda}
        rows = [
            {"hypothesis": number, "k": k, "p": k / (self.n + 1)}
            for number, k in enumerate(self.k, 1)
        ]
        name, inputs = f"{self.name}_{procedure}", {"pvalues": rows}
        return SolvedCase(
            name, probes, source, settings | more, inputs, numbered(values)
        )

    def arguments(self, procedure: str) -> tuple[Array, int, str, Array]:
        """The first arguments of the R functions for both steps."""
        return np.array(self.k), self.n, procedure, _fraction(self.storey_lambda)


_ON_THRESHOLD = "A p-value that equals its threshold is rejected."
_EXAMPLES = (
    _Example("single", f"There is one hypothesis. {_ON_THRESHOLD}", 19, (1,), "0.05"),
    _Example("on-threshold", _ON_THRESHOLD, 39, (8, 1), "0.05"),
    _Example(
        "step-up",
        "A step-up procedure goes on past a p-value that misses its threshold, and a "
        "step-down procedure stops there.",
        99,
        (5, 4),
        "0.05",
    ),
    _Example(
        "sidak-threshold",
        f"{_ON_THRESHOLD} Here 1 - (1 - 0.1)^2 is exactly 0.19.",
        9,
        (1, 2),
        "0.19",
        ("sidak",),
    ),
    _Example(
        "exact-threshold",
        f"{_ON_THRESHOLD} The smaller of two is 1/4 with a chance of exactly 0.4.",
        3,
        (1, 2),
        "0.4",
        ("exact", "exact-stepdown"),
    ),
    _Example(
        "beyond-hochberg",
        "Hommel's procedure can reject where Hochberg's does not.",
        99,
        (2, 3, 6),
        "0.05",
        ("hommel", "hochberg"),
    ),
    _Example(
        "at-lambda",
        "A p-value that equals lambda is not above it.",
        99,
        (50, 2, 50),
        "0.05",
        _STOREY,
    ),
    _Example(
        "lambda-off-grid",
        "Lambda is rounded down to a multiple of 1 / (n + 1), but for storey-capped.",
        10,
        (1, 5, 3),
        "0.185",
        _STOREY,
        storey_lambda="0.54",
    ),
    _Example(
        "small-lambda",
        "A lambda below 1 / (n + 1) is raised to that value.",
        9,
        (1,),
        "0.15",
        ("storey", "sidak-storey"),
        storey_lambda="0.05",
    ),
    _Example(
        "large-estimate",
        "Storey's estimate may exceed m, but for storey-capped, and an adjusted "
        "p-value is at most 1.",
        99,
        (100, 1, 60, 80),
        "0.05",
        _STOREY,
    ),
    _Example(
        "ties",
        "Equal p-values get equal results, in the order of the input.",
        199,
        (4, 150, 1, 4, 200, 1, 9),
        "0.1",
    ),
    _Example(
        "rounding",
        f"{_ON_THRESHOLD} 135/1000 equals 0.15 * 9 / 10, but not in floating point.",
        999,
        (135, 1, 900, 16, 44, 61, 77, 92, 110, 125),
        "0.15",
    ),
)

_THRESHOLDS = (
    ("single", "With one hypothesis, the FWER is t / (n + 1).", 9, (2,)),
    ("zero", "A threshold of 0 rejects nothing.", 5, (0, 0)),
    ("certain", "A threshold of n + 1 always rejects.", 5, (0, 6)),
    ("equal", "P-values that share null curves are not independent.", 9, (2, 2)),
    ("rising", "A sorted p-value that equals its threshold rejects.", 7, (1, 2, 4)),
    ("few-nulls", "There may be more hypotheses than null curves.", 2, (0, 0, 1, 2)),
    ("hochberg", "Hochberg's thresholds for alpha = 0.25.", 15, (0, 1, 1, 2, 4)),
    ("many-nulls", "The counts pass 32 bits.", 250, (2, 3, 4, 6, 12)),
    (
        "hochberg-ten",
        "The counts pass 64 bits.",
        2500,
        (12, 13, 15, 17, 20, 25, 31, 41, 62, 125),
    ),
)


def adjusted_cases() -> Iterator[SolvedCase]:
    """Yield the cases of the step from p-values to adjusted p-values."""
    for example in _EXAMPLES:
        for procedure in example.procedures:
            if procedure in P_ADJUST_METHODS:
                p = np.array(example.k) / (example.n + 1)
                adjusted = call("cmmc_p_adjust", p, P_ADJUST_METHODS[procedure])
                source = "R's p.adjust"
            else:
                adjusted = call("cmmc_expected_adjusted", *example.arguments(procedure))
                source = "plain R"
            title = PROCEDURES[procedure].title
            probes = f"The adjustment of {title}. {example.probes}"
            yield example.solved(procedure, probes, source, adjusted)


def decision_cases() -> Iterator[SolvedCase]:
    """Yield the cases of the step from p-values to decisions."""
    source = "plain R, in whole numbers"
    for example in _EXAMPLES:
        for procedure in example.procedures:
            arguments = (*example.arguments(procedure), _fraction(example.alpha))
            rejected = call("cmmc_expected_decisions", *arguments)
            yield example.solved(
                procedure, example.probes, source, rejected, alpha=example.alpha
            )


def fwer_cases() -> Iterator[SolvedCase]:
    """Yield the cases of the step from thresholds to the exact FWER."""
    for name, probes, n, thresholds in _THRESHOLDS:
        if comb(n + len(thresholds), n) <= MOST_LISTED_VECTORS:
            fwer = call("cmmc_enumerated_fwer", n, np.array(thresholds))
            source = "plain R, by enumeration"
        else:
            fwer = call("cmmc_summed_fwer", n, np.array(thresholds))
            source = "plain R, by running sums"
        rows = [{"j": j, "threshold": t} for j, t in enumerate(thresholds, 1)]
        inputs = {"thresholds": rows}
        yield SolvedCase(name, probes, source, {"n": n}, inputs, {(): fwer[0]})


def _fraction(decimal: str) -> Array:
    """The numerator and the denominator of a decimal."""
    return np.array(Fraction(decimal).as_integer_ratio())
