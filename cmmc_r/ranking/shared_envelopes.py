"""The envelopes of many test curves that share their null curves."""

from __future__ import annotations

import numpy as np

from cmmc_r.inference.scores import Envelope, envelope_between, kept_curves
from cmmc_r.validation import Array

# The search for an edge starts with so many of the outermost curves.
FIRST_DEPTH = 8


class SharedEnvelopes:
    """Sorts null curves once, so that an envelope needs only the outermost ones."""

    def __init__(self, null: Array) -> None:
        self.null = null
        self.order = np.argsort(null, axis=0).astype(np.int32)
        self.mean = null.mean(axis=0)

    def envelope(
        self, r: Array, test: Array, scores: Array, level: float, alternative: str
    ) -> Envelope:
        """What `make_envelope` gives for these null curves."""
        kept = kept_curves(scores, level)
        lower = self._first_kept(self.order, kept[:-1], np.inf)
        upper = self._first_kept(self.order[::-1], kept[:-1], -np.inf)
        edges = (lower, upper)
        mean = self.mean.copy()
        return envelope_between(r, edges, test, kept[-1], mean, level, alternative)

    def _first_kept(self, order: Array, kept: Array, otherwise: float) -> Array:
        """At each distance, the value of the first curve in `order` that is kept."""
        distances = np.arange(order.shape[1])
        if not kept.any():
            return np.full(len(distances), otherwise)
        depth = FIRST_DEPTH
        while not (is_kept := kept[order[:depth]]).any(axis=0).all():
            depth *= 4
        return self.null[order[is_kept.argmax(axis=0), distances], distances]
