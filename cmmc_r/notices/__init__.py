"""The causes of notices, with a class for each.

A class's docstring is its row in the manual's table. Filter a result's notices with
`isinstance`, and the warnings as in::

    warnings.simplefilter("ignore", cm.notices.PooledTypes)
"""

from __future__ import annotations

from cmmc_r.notices.base import Assumption, Caution, Note, Notice


# Reading files


class NotRead(Caution):
    """A part of a file or a folder was left out, such as a feature or a column."""

    code = "not-read"


class NumbersAboveHeader(Caution):
    """Rows of numbers above a table's header were not read."""

    code = "numbers-above-header"


class GuessedEncoding(Caution):
    """A file is not in UTF-8, so its names may be misread."""

    code = "guessed-encoding"


class Degrees(Caution):
    """The coordinates look like longitude and latitude."""

    code = "degrees"


class OverlaidPatterns(Caution):
    """Several images or planes may lie on top of each other in one pattern."""

    code = "overlaid-patterns"


class DoubtfulColumns(Caution):
    """The id may number points, or other columns may hold better coordinates."""

    code = "doubtful-columns"


class DroppedPoints(Caution):
    """Faulty points were dropped."""

    code = "dropped-points"


class KeptDuplicates(Caution):
    """Some points lie in one place. Each question then checks whether that matters."""

    code = "kept-duplicates"
    _bears_on = Assumption.NO_DUPLICATES


class EmptyPatterns(Caution):
    """Some patterns have too few points for a curve or a window."""

    code = "empty-patterns"


class PooledTypes(Caution):
    """The points have types, and all are taken together."""

    code = "pooled-types"


class IdleCompartments(Caution):
    """The column of compartments divides no pattern."""

    code = "idle-compartments"


class DoubtfulTypes(Caution):
    """The types may not be the ones that were meant."""

    code = "doubtful-types"


class DoubtfulNames(Caution):
    """Two names may mean one thing, or a name may stand for a missing value."""

    code = "doubtful-names"


class NoRow(Caution):
    """A table of attributes has no row for some patterns."""

    code = "no-row"


class DoubtfulFilter(Caution):
    """A condition may not choose what was meant."""

    code = "doubtful-filter"


class DoubtfulWindow(Caution):
    """A window could have been read or estimated in another way."""

    code = "doubtful-window"


class EmptyMargin(Caution):
    """The points leave a part of their window empty, such as a side or the corners."""

    code = "empty-margin"
    caveat = "the points fill only a part of some windows"
    _bears_on = Assumption.FILLED_WINDOWS


# Data that the null cannot explain


class UnexplainedRounding(Caution):
    """The coordinates look rounded, but no one step fits them."""

    code = "unexplained-rounding"
    caveat = "the coordinates look rounded, and the null patterns are not"


class RegularGrid(Caution):
    """The points fill most of a grid, which is not taken for rounding."""

    code = "regular-grid"
    _bears_on = Assumption.KNOWN_ROUNDING


class DuplicatePoints(Caution):
    """More points lie in one place than rounding and the null explain."""

    code = "duplicate-points"
    caveat = "some patterns have duplicate points, which the null may never give"


class GridOfSpots(Caution):
    """The points are the spots of a grid, which the null's points leave."""

    code = "grid-of-spots"
    caveat = "the points lie on a grid of spots, and the null's do not"


class PointsKeepApart(Caution):
    """The points cannot overlap, and the null's points can."""

    code = "points-keep-apart"
    caveat = "the points cannot overlap, and the null's can"


class UnevenDensity(Caution):
    """The density changes across the window, and the null's does not."""

    code = "uneven-density"
    caveat = "the patterns' density is uneven, and the null's is not"


class SharedGradient(Caution):
    """Two types follow one gradient, which a random shift undoes."""

    code = "shared-gradient"
    caveat = "the two types follow one density gradient, which a shift undoes"


class SegregatedType(Caution):
    """A third type has a place of its own, which random labelling ignores."""

    code = "segregated-type"
    caveat = "a third type has a place of its own, which random labelling ignores"


class FixedCount(Caution):
    """A fixed number of points is too dense in an estimated window."""

    code = "fixed-count"
    caveat = "a fixed number of points is too dense in an estimated window"


class SparseType(Caution):
    """A type has too few points for a map of its density."""

    code = "sparse-type"
    caveat = "a type has too few points for a map of its density"


class UnusualCount(Caution):
    """A pattern has far more or far fewer points than its null patterns."""

    code = "unusual-count"


# Subjects, controls and groups


class UnpooledSubjects(Caution):
    """Several patterns seem to come from one subject, and are taken singly."""

    code = "unpooled-subjects"


class JoinedSubjects(Caution):
    """Different subjects seem to share a name, and are pooled as one."""

    code = "joined-subjects"


class TestedControls(Caution):
    """A pattern or a subject is both tested and a control."""

    code = "tested-controls"


class LostSubjects(Caution):
    """Some subjects have nobody to be compared with, or a whole group is lost."""

    code = "lost-subjects"


class Imbalance(Caution):
    """The base of the cautions that groups, or cases and controls, are unlike."""


class UnequalCounts(Imbalance):
    """The groups, or the cases and controls, differ in their numbers of points."""

    code = "unequal-counts"


class UnequalImages(Imbalance):
    """The groups, or the cases and controls, differ in their numbers of images."""

    code = "unequal-images"
    caveat = "the test subjects differ from the controls in their numbers of images"


class UnequalShares(Imbalance):
    """The groups differ in the share of all points that have a type."""

    code = "unequal-shares"
    caveat = "the groups differ in their shares of a type"


class UnequalWindows(Imbalance):
    """The two sides differ in the size of their windows, or in how they fill them."""

    code = "unequal-windows"


class UnequalRounding(Imbalance):
    """The groups, or the cases and controls, are rounded to other steps."""

    code = "unequal-rounding"


class UnequalDuplicates(Imbalance):
    """The groups, or the cases and controls, differ in their duplicate points."""

    code = "unequal-duplicates"
    caveat = "one group has more duplicate points"


class UnequalBaseline(Imbalance):
    """All points crowd more in one group, which lowers its relative curves."""

    code = "unequal-baseline"


class OutlyingPredictor(Caution):
    """One subject's number lies so far out that the test rests on that subject."""

    code = "outlying-predictor"


class Confounded(Imbalance):
    """A finding cannot be told apart from something else that differs."""

    code = "confounded"


# Models and their fits


class DoubtfulFit(Caution):
    """A fitted model may not describe its pattern."""

    code = "doubtful-fit"


class AdjustedFit(Caution):
    """A fit was adapted to its pattern, as when a Poisson process stands in."""

    code = "adjusted-fit"


class NotFitted(Caution):
    """Some patterns could not be given a fit of their own, and are set aside."""

    code = "not-fitted"


class DoubtfulMaps(Caution):
    """A map may not mean what it is taken to, or is too sharp for the rounding."""

    code = "doubtful-maps"


class FittedToOne(Caution):
    """The null was fitted to a single pattern, which is not the tested one."""

    code = "fitted-to-one"
    caveat = "the null rests on one pattern, so true nulls are rejected far too often"


class FailedCheck(Caution):
    """A fitted null rejects its own controls."""

    code = "failed-check"


class IncompleteCheck(Caution):
    """A fitted null could not be checked on all its controls."""

    code = "incomplete-check"


class RepeatedNullPatterns(Caution):
    """Some null patterns are copies of each other."""

    code = "repeated-null-patterns"
    caveat = "some null patterns are copies of each other"


class InexactSimulation(Caution):
    """With `r_seed`, spatstat only approximates the model in this window."""

    code = "inexact-simulation"


# What the p-values can show


class TooFewNullCurves(Caution):
    """There are too few null curves or permutations for some rejections."""

    code = "too-few-null-curves"


class TooFewSubjects(Caution):
    """The design cannot give a p-value that is small enough."""

    code = "too-few-subjects"


class LostDistances(Caution):
    """Some distances are left out, since a curve has no value there."""

    code = "lost-distances"


class ConstantCurves(Caution):
    """A p-value is 1 only because the curves do not vary."""

    code = "constant-curves"


class RejectedAboveAlpha(Caution):
    """Storey's procedure rejects a pattern whose p-value is above the level."""

    code = "rejected-above-alpha"


class RoughErrors(Caution):
    """A power study has too few pools for good standard errors."""

    code = "rough-errors"


# The run


class Forecast(Caution):
    """The run will be long, or `n_sim` is too small. No result records this."""

    code = "forecast"


class UnknownSeed(Caution):
    """The run can resume from its cache only with the seed that was drawn."""

    code = "unknown-seed"


class NotCached(Caution):
    """The cache does not store this run."""

    code = "not-cached"


class NativeMismatch(Caution):
    """R did not confirm a native curve or p-value, so R's answers stand."""

    code = "native-mismatch"


class RankedNatively(Caution):
    """GET is missing, so cmmc-r ranks the curves itself."""

    code = "ranked-natively"


class NotConfirmed(Caution):
    """GET could not check a power study."""

    code = "not-confirmed"


class InexactRanks(Caution):
    """There are too many curves for GET to rank them exactly."""

    code = "inexact-ranks"
    caveat = "GET only approximates the ranks of so many curves"


class RWarning(Caution):
    """R gave a warning."""

    code = "r-warning"


class NoFilesForR(Caution):
    """R is missing, so the result folder has no files for it."""

    code = "no-files-for-r"


# Notes


class Rounded(Note):
    """The null patterns are rounded as the data were."""

    code = "rounded"


class MergedSites(Note):
    """Rounded points that share a site are counted once."""

    code = "merged-sites"


class SetAside(Note):
    """Patterns with too few points are set aside, as was asked."""

    code = "set-aside"


class Redrawn(Note):
    """Null patterns with too few points were drawn again."""

    code = "redrawn"


class UntypedPoints(Note):
    """Points without a type are permuted, but not screened."""

    code = "untyped-points"


class NearestDistance(Note):
    """A screen's ratios are taken at the nearest of its distances."""

    code = "nearest-distance"


class AdjustedMaps(Note):
    """Some columns or values of a table of maps are left out, or its grid is moved."""

    code = "adjusted-maps"


class SpareRows(Note):
    """Some rows of a table of attributes belong to no pattern."""

    code = "spare-rows"


class RenamedKey(Note):
    """A table of attributes is joined on a column that has another name in it."""

    code = "renamed-key"


class Approximate(Note):
    """The null is only approximate, for a reason that the guarantee gives."""

    code = "approximate"
    _is_shown = True  # the guarantee tells the user

    @classmethod
    def since(cls, caveat: str) -> Approximate:
        """The note for this caveat."""
        return cls(f"The p-values are approximate, since {caveat}.", caveat)


# The class of each code, in the order of this file.
KINDS: dict[str, type[Notice]] = {
    kind.code: kind
    for kind in list(globals().values())
    if isinstance(kind, type) and issubclass(kind, Notice) and kind.code != Notice.code
}


def as_record(notice: Notice) -> dict[str, str]:
    """A notice as plain data, for a file."""
    names = ("code", "level", "text", "caveat")
    return {name: getattr(notice, name) for name in names}


def from_record(record: dict[str, str]) -> Notice:
    """The notice that gave this record, even if this release lacks its class."""
    general = Note if record["level"] == "note" else Caution
    notice = KINDS.get(record["code"], general)(record["text"], record["caveat"])
    notice.code = record["code"]
    return notice
