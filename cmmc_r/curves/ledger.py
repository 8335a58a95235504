"""Who computed a test's curves, and how many of them spatstat confirmed."""

from __future__ import annotations

from dataclasses import dataclass

from cmmc_r.bridge.calls import has_r

# In the first lots, and then in every ninth, spatstat confirms this many observed
# curves, and as many null curves.
CONFIRMED_IN_A_LOT, FIRST_LOTS, THEN_EVERY = 2, 3, 9


@dataclass
class Ledger:
    """Counts of curves.

    A lot is one null sample with its test patterns, or one group of observed patterns.
    """

    engine: str
    native: int = 0
    other: int = 0
    confirmed: int = 0
    lots: int = 0

    def enter(self, curves: int, native: bool) -> bool:
        """Count a lot, and say whether spatstat should confirm some of its curves."""
        if not native:
            self.other += curves
            return False
        self.native += curves
        self.lots += 1
        due = self.lots <= FIRST_LOTS or self.lots % THEN_EVERY == 0
        return due and self.engine == "auto" and has_r()

    def statement(self, built_in: bool) -> str:
        """The counts in words."""
        if not self.native:
            return "spatstat" if built_in else "your function"
        text = f"cmmc-r; spatstat confirmed {self.confirmed:,} of {self.native:,}"
        if not self.confirmed:
            text = "cmmc-r, not checked against spatstat"
        return f"{text}, and computed {self.other:,} more" if self.other else text
