"""What a curve that lies above or below another says of the points, in words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Phrase:
    """A `template` in which {side} is the word for a curve `above` another, or `below`.

    It may also hold {centre} and {target}, such as "each CD8 point" and "CK point";
    {first} and {second}, the bare types; and {span}, the distances.
    """

    template: str
    above: str
    below: str

    def text(self, side: str, types: Sequence[str], span: str = "") -> str:
        """The words for the side "above" or "below", of a curve of these types."""
        names = {"centre": "each point", "target": "point"}
        if types:
            names = {"centre": f"each {types[0]} point", "target": f"{types[-1]} point"}
            names |= {"first": types[0], "second": types[-1]}
        word = self.above if side == "above" else self.below
        return self.template.format(side=word, span=span, **names)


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


NO_WORDS = Words(Phrase("", "", ""), Phrase("", "", ""), Phrase("", "", ""))

NEIGHBOURS_WITHIN = Words(
    brief=Phrase("{side} clustered", "more", "less"),
    brief_cross_type=Phrase("{first} {side} {second}", "nearer to", "further from"),
    excursion=Phrase(
        "{side} {target}s, for their density, within {span} of {centre}",
        "more",
        "fewer",
    ),
    difference=Phrase("it has {side} {target}s near {centre}", "more", "fewer"),
    for_density=", for their density",
)

NEIGHBOURS_AT = replace(
    NEIGHBOURS_WITHIN,
    excursion=Phrase(
        "{side} {target}s, for their density, at {span} from {centre}", "more", "fewer"
    ),
)

_NEAREST_IS = "the nearest {target} to {centre} is"

NEAREST_NEIGHBOUR = Words(
    brief=Phrase("{side} neighbours", "nearer", "further"),
    excursion=Phrase(_NEAREST_IS + " within {span} {side} often", "more", "less"),
    difference=Phrase(_NEAREST_IS + " {side}", "closer", "farther"),
)

EMPTY_SPACE = Words(
    brief=Phrase("{side} empty space", "less", "more"),
    excursion=Phrase(
        "{side} of the window lies within {span} of some {target}", "more", "less"
    ),
    difference=Phrase("{side} of the window is near some {target}", "more", "less"),
)

NEIGHBOUR_OVER_SPACE = Words(
    brief=Phrase("{side} clustered", "less", "more"),
    brief_cross_type=Phrase("{first} {side} {second}", "further from", "nearer to"),
    excursion=Phrase(
        _NEAREST_IS + " within {span} {side} often, for their density,", "less", "more"
    ),
    difference=Phrase(_NEAREST_IS + " {side}", "farther", "closer"),
    for_density=", for their density",
)
