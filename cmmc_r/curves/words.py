"""What a curve that lies above or below another says of the points, in words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Phrase:
    """The words for a curve `above` another, and for one `below`.

    Both may hold {centre} and {target}, such as "each CD8 point" and "CK point";
    {first} and {second}, the bare types; and {span}, the distances.
    """

    above: str
    below: str

    def text(self, side: str, types: Sequence[str], span: str = "") -> str:
        """The words for the side "above" or "below", of a curve of these types."""
        template = self.above if side == "above" else self.below
        if not types:
            return template.format(centre="each point", target="point", span=span)
        return template.format(
            centre=f"each {types[0]} point",
            target=f"{types[-1]} point",
            first=types[0],
            second=types[-1],
            span=span,
        )


@dataclass(frozen=True)
class Words:
    """A summary's phrases, one for each place in which its curves are explained.

    Attributes:
        brief: for a test's finding.
        brief_cross_type: the same for two types, if it differs.
        excursion: for a curve that leaves its envelope. "than" follows it.
        difference: for a group that differs from the others.
        for_density: ends a `difference`, if the summary allows for the density.
    """

    brief: Phrase
    excursion: Phrase
    difference: Phrase
    brief_cross_type: Phrase | None = None
    for_density: str = ""


NO_WORDS = Words(Phrase("", ""), Phrase("", ""), Phrase("", ""))

NEIGHBOURS_WITHIN = Words(
    brief=Phrase("more clustered", "less clustered"),
    brief_cross_type=Phrase(
        "{first} nearer to {second}", "{first} further from {second}"
    ),
    excursion=Phrase(
        "more {target}s, for their density, within {span} of {centre}",
        "fewer {target}s, for their density, within {span} of {centre}",
    ),
    difference=Phrase(
        "it has more {target}s near {centre}",
        "it has fewer {target}s near {centre}",
    ),
    for_density=", for their density",
)

NEIGHBOURS_AT = replace(
    NEIGHBOURS_WITHIN,
    excursion=Phrase(
        "more {target}s, for their density, at {span} from {centre}",
        "fewer {target}s, for their density, at {span} from {centre}",
    ),
)

NEAREST_NEIGHBOUR = Words(
    brief=Phrase("nearer neighbours", "further neighbours"),
    excursion=Phrase(
        "the nearest {target} to {centre} is within {span} more often",
        "the nearest {target} to {centre} is within {span} less often",
    ),
    difference=Phrase(
        "the nearest {target} to {centre} is closer",
        "the nearest {target} to {centre} is farther",
    ),
)

EMPTY_SPACE = Words(
    brief=Phrase("less empty space", "more empty space"),
    excursion=Phrase(
        "more of the window lies within {span} of some {target}",
        "less of the window lies within {span} of some {target}",
    ),
    difference=Phrase(
        "more of the window is near some {target}",
        "less of the window is near some {target}",
    ),
)

NEIGHBOUR_OVER_SPACE = Words(
    brief=Phrase("less clustered", "more clustered"),
    brief_cross_type=Phrase(
        "{first} further from {second}", "{first} nearer to {second}"
    ),
    excursion=Phrase(
        "the nearest {target} to {centre} is within {span} less often, "
        "for their density,",
        "the nearest {target} to {centre} is within {span} more often, "
        "for their density,",
    ),
    difference=Phrase(
        "the nearest {target} to {centre} is farther",
        "the nearest {target} to {centre} is closer",
    ),
    for_density=", for their density",
)
