"""Cheaper ways to simulate the paper's models, for the quick setting."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cmmc_r.models.base import NullModel
from cmmc_r.models.cox import LGCP
from cmmc_r.models.mixture import EqualMixture


@dataclass(frozen=True)
class CoarseLGCP(LGCP):
    """On 64 pixels a side, or on as many more as its scale calls for."""

    default_side = 64

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "pixels": self.default_side}


class BulkMixture(EqualMixture):
    """In large batches, since an LGCP draws ten patterns even where it needs one."""

    batch_size = 500


def thrifty(model: NullModel) -> NullModel:
    """The same process, simulated in about a quarter of the time if it is an LGCP."""
    if isinstance(model, LGCP):
        return CoarseLGCP(**model.parameters)
    if isinstance(model, EqualMixture) and isinstance(model.components[0], LGCP):
        return BulkMixture(map(thrifty, model.components))
    return model
