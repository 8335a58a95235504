"""The subjects of a study: their predictor, blocks and covariate, but no points yet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

# The first part's numbers are higher by so many standard deviations, and its hazard is
# so many times that of the others.
SHIFT, HAZARD_RATIO = 2.0, 5.0

# Follow-up ends after so many months, if the subject is not lost before.
FOLLOW_UP = 60

# How far each level of the factor moves the curves. They are not in order.
STAGES = {"early": 0.0, "middle": 1.0, "late": 0.4}


@dataclass(frozen=True)
class Design:
    """Who is compared with whom.

    The subjects come in two or three parts, which are the groups if there are any.
    Otherwise the first part tends to have higher numbers or earlier events. Whatever
    goes with the predictor does so by setting the first part apart.

    Attributes:
        predictor: "groups", "number", "skewed number", "tied number" or "survival".
        sizes: the subjects of each part.
        blocks: None; "sites", which have unlike shares of the parts; or "pairs", which
            have one subject of each part. With groups, a pair is one donor.
        covariate: None, "age", which is a number, or "stage", which is a factor.
        is_confounded: whether the covariate goes with the predictor.
        is_adjusted: whether the test is told to allow for the covariate.
        time_column: the name of the survival times. Names guide the checks of subjects.
    """

    predictor: str
    sizes: tuple[int, ...]
    blocks: str | None = None
    covariate: str | None = None
    is_confounded: bool = False
    is_adjusted: bool = False
    time_column: str = "time"

    @property
    def arguments(self) -> dict[str, Any]:
        """What tells `compare` of this design."""
        found: dict[str, Any] = {"predictor": "dose"}
        if self.predictor == "groups":
            found = {"by": "group"}
        elif self.predictor == "survival":
            found = {"survival": (self.time_column, "died")}
        if self.blocks is not None:
            found["within"] = self._block_column
        if self.is_adjusted:
            found["adjust"] = self.covariate
        return found

    @property
    def parts(self) -> np.ndarray:
        """Each subject's part, as a number from 0."""
        return np.repeat(range(len(self.sizes)), self.sizes)

    def subjects(
        self, rng: np.random.Generator
    ) -> tuple[pd.DataFrame, list[np.ndarray]]:
        """A row for each subject, and the effects of the blocks and the covariate.

        An effect has a value from 0 to 1 for each subject.
        """
        is_first = self.parts == 0
        columns: dict[str, Any] = {"donor": [f"d{i}" for i in range(len(is_first))]}
        columns |= self._predictor_columns(is_first, rng)
        effects = []
        if self.blocks is not None:
            blocks = self._block_numbers(is_first, rng)
            columns[self._block_column] = [f"b{block}" for block in blocks]
            effects.append(rng.random(blocks.max() + 1)[blocks])
        if self.covariate is not None:
            columns[self.covariate], effect = self._covariate_values(is_first, rng)
            effects.append(effect)
        return pd.DataFrame(columns), effects

    @property
    def _block_column(self) -> str:
        if self.blocks == "sites":
            return "site"
        return "donor" if self.predictor == "groups" else "pair"

    def _predictor_columns(
        self, is_first: np.ndarray, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        if self.predictor == "groups":
            return {"group": np.array(["x", "y", "z"])[self.parts]}
        if self.predictor == "survival":
            death = rng.exponential(FOLLOW_UP / np.where(is_first, HAZARD_RATIO, 1))
            end = np.minimum(rng.exponential(2 * FOLLOW_UP, len(death)), FOLLOW_UP)
            months = np.ceil(np.minimum(death, end))
            return {self.time_column: months, "died": (death <= end).astype(int)}
        dose = rng.normal(SHIFT * is_first)
        if self.predictor == "skewed number":
            dose = np.exp(dose)
        elif self.predictor == "tied number":
            dose = np.clip(np.round(dose), 0, 2)
        return {"dose": dose}

    def _block_numbers(
        self, is_first: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        if self.blocks == "pairs":
            return np.concatenate([np.arange(size) for size in self.sizes])
        return rng.binomial(2, np.where(is_first, 0.65, 0.35))

    def _covariate_values(
        self, is_first: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The covariate as it is written down, and its effect."""
        level = rng.random(len(is_first))
        if self.is_confounded:
            level = 0.7 * level + 0.3 * is_first
        if self.covariate == "age":
            return 30 + 50 * level, level
        stages = np.array(list(STAGES))[(level * len(STAGES)).astype(int)]
        return stages, np.array([STAGES[stage] for stage in stages])
