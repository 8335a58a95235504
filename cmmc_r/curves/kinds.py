"""The table of summaries: what each one is like.

Other code asks a summary's row, and never tests its name. So a new summary is one row
of `SUMMARIES`, and its estimator in r_scripts/curves.R.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cmmc_r.curves import words
from cmmc_r.curves.words import Words
from cmmc_r.validation import Array


@dataclass(frozen=True, kw_only=True)
class SummaryKind:
    """What one summary is like.

    Attributes:
        name: what users ask for, and what r_scripts/curves.R knows it by.
        title: its name in a methods paragraph.
        label: the text for a plot's axis.
        corrections: spatstat's edge corrections, the default first.
        native: those of them with which cmmc-r can compute it too.
        measures: "pairs" if it counts the neighbours of a point, as K and the pair
            correlation do; "spacings" if it rests on distances to the nearest point.
        scale: "K" for a K function, also if given as L; "ratio" for a curve that is 1
            for a Poisson process; "probability" for a distribution function; or else
            "plain". With `measures`, this sets the noise of a curve.
        weight: a pattern's share in a pooled curve.
        clustered_side: where the curve of a clustered pattern lies.
        words: what a curve on either side says of the points.
        length_power: the power of the unit of length in which its values are.
        tail: the default grid ends where this share of a Poisson pattern's empty space
            is left. With None, it ends where spatstat's grid for K does.
        uses_pixels: whether spatstat measures on pixels, and so needs a fine grid.
        is_centred_l: whether its values are sqrt(K / pi) - r.
        is_cumulative: whether its value at r rests on all the shorter distances too.
        is_inhomogeneous: whether it estimates an intensity, and so has a bandwidth.
        has_cross_type: whether it has a form for two types.
    """

    name: str
    title: str
    label: str
    corrections: tuple[str, ...]
    native: tuple[str, ...] = ()
    measures: Literal["pairs", "spacings", "other"]
    scale: Literal["K", "ratio", "probability", "plain"]
    weight: Literal["pairs", "points", "area"]
    clustered_side: Literal["above", "below", "unknown"]
    words: Words
    length_power: int = 0
    tail: float | None = None
    uses_pixels: bool = False
    is_centred_l: bool = False
    is_cumulative: bool = True
    is_inhomogeneous: bool = False
    has_cross_type: bool = True

    @property
    def is_built_in(self) -> bool:
        """Whether it is one of spatstat's, and not the user's own."""
        return self is not OWN

    @property
    def is_of_pairs(self) -> bool:
        """Whether it sums over the close pairs of points."""
        return self.measures == "pairs"

    @property
    def is_of_spacings(self) -> bool:
        """Whether it rests on distances to the nearest point."""
        return self.measures == "spacings"

    @property
    def is_ripleys_k(self) -> bool:
        """Whether it is the K function of a homogeneous pattern, or its L."""
        return self.scale == "K" and not self.is_inhomogeneous

    @property
    def is_free_of_density(self) -> bool:
        """Whether the density of points changes only its noise."""
        return self.is_ripleys_k

    @property
    def follows_second_type(self) -> bool:
        """Whether, of two types' densities, only the second moves the curve."""
        return self.has_cross_type and self.scale == "probability"

    @property
    def preposition(self) -> str:
        """Whether its neighbours lie "within" a distance or "at" it."""
        return "within" if self.is_cumulative else "at"

    def as_k(self, curves: Array, r: Array) -> Array:
        """Centred L curves as K, and the curves of any other summary as they are."""
        return np.pi * (curves + r) ** 2 if self.is_centred_l else curves


_K = SummaryKind(
    name="K",
    title="K function",
    label="K(r)",
    corrections=("translate", "isotropic", "border", "none"),
    native=("translate", "isotropic"),
    measures="pairs",
    scale="K",
    weight="pairs",
    clustered_side="above",
    words=words.NEIGHBOURS_WITHIN,
    length_power=2,
)

_L = replace(
    _K,
    name="L",
    title="centred L function",
    label="L(r) - r",
    length_power=1,
    is_centred_l=True,
)


def _inhomogeneous(kind: SummaryKind, title: str) -> SummaryKind:
    return replace(
        kind,
        name=f"{kind.name}inhom",
        title=title,
        label=f"inhomogeneous {kind.label}",
        corrections=("translate", "isotropic"),
        native=(),
        is_inhomogeneous=True,
    )


_ROWS = (
    _L,
    _K,
    _inhomogeneous(_L, "centred inhomogeneous L function"),
    _inhomogeneous(_K, "inhomogeneous K function"),
    SummaryKind(
        name="pcf",
        title="pair correlation function",
        label="g(r)",
        corrections=("translate", "isotropic"),
        measures="pairs",
        scale="ratio",
        weight="pairs",
        clustered_side="above",
        words=words.NEIGHBOURS_AT,
        is_cumulative=False,
    ),
    SummaryKind(
        name="G",
        title="nearest-neighbour function G",
        label="G(r)",
        corrections=("km", "rs", "han", "none"),
        native=("km",),
        measures="spacings",
        scale="probability",
        weight="points",
        clustered_side="above",
        words=words.NEAREST_NEIGHBOUR,
        tail=0.001,
    ),
    SummaryKind(
        name="F",
        title="empty-space function F",
        label="F(r)",
        corrections=("km", "rs", "cs", "none"),
        native=("km",),
        measures="spacings",
        scale="probability",
        weight="area",
        clustered_side="below",
        words=words.EMPTY_SPACE,
        tail=0.001,
        uses_pixels=True,
        has_cross_type=False,
    ),
    SummaryKind(
        name="J",
        title="J function",
        label="J(r)",
        corrections=("km", "rs", "han", "none"),
        native=("km",),
        measures="spacings",
        scale="ratio",
        weight="points",
        clustered_side="below",
        words=words.NEIGHBOUR_OVER_SPACE,
        tail=0.05,
        uses_pixels=True,
    ),
)

# spatstat's summaries, by name.
SUMMARIES = {row.name: row for row in _ROWS}

# A user's own function, or bare curves: nothing is known of them.
OWN = SummaryKind(
    name="the curve",
    title="curve",
    label="curve",
    corrections=(),
    measures="other",
    scale="plain",
    weight="points",
    clustered_side="unknown",
    words=words.NO_WORDS,
)


def kind_of(name: str | None) -> SummaryKind:
    """The row of one of spatstat's summaries, and `OWN` for None or any other name."""
    return OWN if name is None else SUMMARIES.get(name, OWN)
