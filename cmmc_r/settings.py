"""The settings of a test, checked before any work starts."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from cmmc_r.aliases import ENGINES, PoolBy, ProcedureName, Resolution
from cmmc_r.curves.kinds import OWN, SummaryKind, kind_of
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError
from cmmc_r.inference.exact import as_level
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.patterns.cohort import Cohort
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.shared_sites import as_in_format_2, with_shared_sites_merged
from cmmc_r.patterns.subjects import pool_columns
from cmmc_r.patterns.window import Window
from cmmc_r.ranking.ranks import ComparisonScore, Score
from cmmc_r.validation import MAX_N_SIM, Array, listing, one_of, whole_number

# The rules by which a seed gives null patterns. Under revision 2, windows were not
# estimated again, and one duplicate point kept all those of every pattern.
REVISION = 3

# Where distances are thinned, each is about this many times the one before. Closer ones
# are nearly copies of each other, and only cost time and power.
DISTANCE_RATIO = 1.1


@dataclass(frozen=True)
class Settings:
    """What a test was asked to do; `cmmc_test` describes each.

    `revision` is lower for a result of an earlier release, so that its seed still gives
    its null curves. `pool_by` is a name for one column, and a tuple for several.
    In a result, `at` is the distance that was used, whether or not it was asked for.
    `in_compartments` says whether types were permuted within the data's compartments.
    """

    n_sim: int
    alpha: float
    procedure: ProcedureName
    storey_lambda: float
    summary: str
    measure: str
    ranking: str
    alternative: str
    engine: str
    seed: int | None = None
    correction: str | None = None
    r: list[float] | None = None
    r_min: float | None = None
    r_max: float | None = None
    n_r: int | None = None
    condition_on_count: bool = False
    small: str = "error"
    resolution: Resolution = "none"
    pool_by: PoolBy | None = None
    types: tuple[str, ...] = ()
    bandwidth: float | None = None
    revision: int = REVISION
    at: float | None = None
    among: tuple[str, ...] = ()
    in_compartments: bool = False

    def __post_init__(self) -> None:
        put = partial(object.__setattr__, self)
        put("n_sim", whole_number(self.n_sim, "n_sim", most=MAX_N_SIM))
        put("alpha", float(as_level(self.alpha)))
        put("storey_lambda", float(as_level(self.storey_lambda, "storey_lambda")))
        put("procedure", find_procedure(self.procedure).name)
        put("engine", one_of(self.engine, "engine", ENGINES))
        put("types", tuple(self.types))
        put("among", tuple(self.among))
        columns = pool_columns(self.pool_by)
        put("pool_by", columns[0] if len(columns) == 1 else columns or None)
        put("resolution", as_resolution(self.resolution))
        for name, value in vars(self.score).items():
            put(name, value)
        if self.at is not None and not isinstance(self.at, numbers.Real):
            raise InputError(f"at (--at) must be one distance, not {self.at!r}.")
        if self.r is not None and (self.r_max, self.n_r) != (None, None):
            raise InputError("Give the distances r, or r_max and n_r, but not both.")
        if self.r_min is not None and not 0 <= self.r_min < (self.r_max or math.inf):
            raise InputError(f"r_min must lie from 0 up to r_max, not at {self.r_min}.")

    @property
    def score(self) -> Score:
        """How the curves are ranked."""
        return Score(self.measure, self.ranking, self.alternative)

    @property
    def labelling(self) -> str:
        """The kind of random labelling, as a phrase."""
        text = "random labelling"
        if self.among:
            text += f" among {listing(self.among, len(self.among))}"
        return f"{text} within compartments" if self.in_compartments else text

    @property
    def summary_kind(self) -> SummaryKind:
        """The row of the summary that was computed.

        A user's function and supplied curves have no correction, whatever their name.
        """
        return OWN if self.correction is None else kind_of(self.summary)

    def cohort(
        self,
        patterns: PatternSet,
        role: str,
        snap: bool,
        known: Sequence[Lattice | None] = (),
    ) -> Cohort:
        """Make patterns ready, as `Cohort.of` does, by these settings."""
        merge = with_shared_sites_merged if self.revision >= 3 else as_in_format_2
        return Cohort.of(
            patterns,
            types=self.types,
            small=self.small,
            resolution=self.resolution,
            pool_by=self.pool_by,
            role=role,
            snap=merge if snap else None,
            known=known,
        )

    def distances(
        self, summary: Summary, windows: Sequence[Window], intensity: float
    ) -> Array:
        """The distances that were asked for, or those that suit all these windows."""
        if self.r is not None:
            return summary.checked_grid(self.r, windows)
        return summary.grid(windows, intensity, self.r_max, self.n_r)

    def wanted(self, r: Array) -> slice:
        """The distances from `r_min` on."""
        start = int(np.searchsorted(r, self.r_min or -np.inf))
        if start == len(r):
            raise InputError(
                f"r_min is beyond the last distance, {r[-1]:g}. Set r_max."
            )
        return slice(start, None)

    def thinned(self, columns: Array, r: Array) -> Array:
        """Those `columns` of `r` that are DISTANCE_RATIO apart, or all if asked for."""
        if self.r is not None or self.n_r is not None:
            return columns
        kept = [columns[-1]]
        for column in columns[::-1]:
            if r[column] * DISTANCE_RATIO <= r[kept[-1]] and column != kept[-1]:
                kept.append(column)
        return np.array(kept[::-1])

    def check_samples(self, samples: int) -> None:
        """Refuse a procedure that is not valid for the measure, or so many samples."""
        is_exact = find_procedure(self.procedure).rule == "exact"
        if is_exact and self.score.is_adaptive:
            raise InputError(
                f"The procedure {self.procedure!r} rests on the joint law of the "
                "p-values, which the adaptive measure changes. Choose 'holm' or "
                "'hochberg'."
            )
        if is_exact and not (samples == 1 and self.ranking != "naive"):
            raise InputError(
                f"The procedure {self.procedure!r} holds only if all p-values share "
                "one null sample. Naive ranking, different windows and conditioning on "
                "counts use several, as do nulls made for each pattern. Choose "
                "'hochberg', 'holm' or 'sidak'."
            )


class ComparisonSettings(Settings):
    """The settings of a comparison, which has one more measure."""

    @property
    def score(self) -> Score:
        return ComparisonScore(self.measure, self.ranking, self.alternative)


def as_resolution(value: object) -> Resolution:
    """The words "auto" and "none" as they are, and a step as a number."""
    text = str(value).strip().lower()
    if text == "auto":
        return "auto"
    if text == "none":
        return "none"
    try:
        step = float(text)
    except ValueError:
        step = math.nan
    if not 0 < step < math.inf:
        raise InputError(
            "resolution (--resolution) is 'auto', 'none' or the step to which the "
            f"coordinates are rounded, such as 0.1; not {value!r}."
        )
    return step
