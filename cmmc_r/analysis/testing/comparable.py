"""Whether the test patterns and the controls could be compared as groups."""

from __future__ import annotations

import shlex
from dataclasses import dataclass

from cmmc_r.aliases import PoolBy
from cmmc_r.patterns.attribute_names import hint_of
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import pool_columns, subject_columns

FEWEST_SUBJECTS = 2


@dataclass(frozen=True)
class Comparable:
    """How to compare the two sides of a test.

    Attributes:
        by: the attribute that tells them apart, if one does.
        pool_by: the attributes that name a subject, if it has several patterns.
    """

    by: str | None
    pool_by: list[str]

    @classmethod
    def of(
        cls, tested: PatternSet, controls: PatternSet, pool_by: PoolBy | None
    ) -> Comparable | None:
        """None unless each side has enough subjects."""
        sides = (tested, controls)
        shared = [str(n) for n in tested.attributes if n in controls.attributes]
        likely = [*subject_columns(tested), *subject_columns(controls)]
        columns = list(pool_columns(pool_by)) or [n for n in likely if n in shared][:1]
        subjects = [_subjects(side, columns) for side in sides]
        if min(len(set(each)) for each in subjects) < FEWEST_SUBJECTS:
            return None
        sizes = {}
        for name in shared:
            ours, theirs = (_groups(s, name, own) for s, own in zip(sides, subjects))
            smallest = min(map(len, [*ours.values(), *theirs.values()]))
            if smallest >= FEWEST_SUBJECTS and not ours.keys() & theirs.keys():
                sizes[name] = (hint_of(name) != "group", len(ours) + len(theirs))
        by = min(sizes, key=lambda name: sizes[name]) if sizes else None
        return cls(by, columns)

    @property
    def advice(self) -> str:
        """The sentences that point to the command and the function."""
        flags = ["--by", "COL" if self.by is None else self.by]
        for column in self.pool_by:
            flags += ["--pool-by", column]
        text = (
            "The groups may still differ as a whole. To test that, run "
            f"`cmmc-r compare {shlex.join(flags)}` on both together (cm.compare in "
            "Python)"
        )
        return text + (", where COL names the groups." if self.by is None else ".")


def _subjects(patterns: PatternSet, columns: list[str]) -> list[tuple[str, ...]]:
    """The subject of each pattern."""
    return list(zip(*map(patterns.attribute, columns or ["id"])))


def _groups(
    patterns: PatternSet, name: str, subjects: list[tuple[str, ...]]
) -> dict[str, set[tuple[str, ...]]]:
    """The subjects that have each value of an attribute."""
    groups: dict[str, set[tuple[str, ...]]] = {}
    for value, subject in zip(map(str, patterns.attributes[name]), subjects):
        groups.setdefault(value, set()).add(subject)
    return groups
