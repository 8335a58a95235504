"""What envelopes need of a null sample, without its curves.

Take a test's curves from the most central to the most extreme. At each distance the
envelope's edge moves only when a curve sets a new record, which few do. Those records
give the exact envelope at every level, in a small part of the memory.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.inference.scores import Envelope, envelope_between, excluded_count
from cmmc_r.ranking.ranks import Ranking
from cmmc_r.validation import Array

ARRAYS = ("counts", "places", "values", "central")


@dataclass(frozen=True, eq=False)
class EnvelopeBounds:
    """The records of some test curves' envelopes.

    Attributes:
        counts: how many records there are for each test curve, side (lower and upper)
            and distance. `places` and `values` have them in that order.
        places: the most curves that can be left out while a record's curve stays.
        central: the mean of each test curve's null curves.
    """

    test: Array
    n_null: int
    alternative: str
    counts: Array
    places: Array
    values: Array
    central: Array

    @classmethod
    def of(cls, ranking: Ranking) -> EnvelopeBounds:
        """Find the records that give a ranking's envelopes at every level."""
        from cmmc_r.ranking.kernels import records_of

        records, central = [], []
        for j, test in enumerate(ranking.test):
            null = np.require(ranking.null_of(j), float, ["C", "W"])
            scores = ranking.all_scores(j)
            places = np.searchsorted(np.sort(scores), scores, "right") - 1
            order = np.argsort(-places, kind="stable")
            places = places[order].astype(np.min_scalar_type(len(order)))
            for sign in (-1.0, 1.0):  # the lower edge, then the upper
                counts, rows, values = records_of(null, np.array(test), order, sign)
                records.append((counts, places[rows], values))
            central.append(null.mean(axis=0))
        counts, places, values = (np.concatenate(part) for part in zip(*records))
        return cls(
            test=ranking.test.copy(),
            n_null=ranking.n_null,
            alternative=ranking.score.alternative,
            counts=counts.reshape(len(central), 2, -1),
            places=places,
            values=values,
            central=np.array(central),
        )

    def envelope(self, j: int, r: Array, level: float) -> Envelope:
        """The envelope at `level` for test curve j."""
        counts = self.counts[j].ravel()
        start = int(self.counts[:j].sum())
        firsts = np.cumsum(counts) - counts
        places = self.places[start : start + counts.sum()]
        stays = places >= excluded_count(level, self.n_null + 1)
        last_kept = start + firsts + np.add.reduceat(stays.astype(int), firsts) - 1
        lower, upper = self.values[last_kept].reshape(2, -1)
        test, central = self.test[j], self.central[j]
        return envelope_between(
            r, (lower, upper), test, False, central, level, self.alternative
        )
