"""From a test's patterns and null to what its samples are made from."""

from __future__ import annotations

from cmmc_r.checks.study import Side, Study, run_checks
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.summary import Summary
from cmmc_r.notices.base import Assumption
from cmmc_r.nulls.base import Hypotheses, Null
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.patterns.cohort import Cohort
from cmmc_r.patterns.compartments import permuted_among
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.settings import Settings


def hypotheses_of(
    patterns: PatternSet, null: Null, summary: Summary, settings: Settings
) -> Hypotheses:
    """The patterns as subjects, recorded as this null's patterns will be."""
    patterns = permuted_among(patterns, settings.among, settings.types)
    tested = settings.cohort(patterns, "Test", null.places_points)
    return Hypotheses(tested, summary, settings)


def estimator_for(
    hypotheses: Hypotheses, null: Null, engine: str, runner: Runner
) -> Estimator:
    """An estimator that knows whether sums over different pairs are often equal.

    They are on a lattice, where labellings share their points, and where many edge
    weights are the same: isotropic ones, and those from a polygon's pixels. The curves
    of K and L then tie.
    """
    summary = hypotheses.summary
    patterns = hypotheses.tested.patterns
    on_lattice = any(pattern.step for pattern in patterns)
    in_polygon = not all(pattern.window.is_rectangle for pattern in patterns)
    is_pixelated = in_polygon and summary.correction == "translate"
    has_equal_weights = is_pixelated or summary.correction == "isotropic"
    has_equal_sums = on_lattice or null.relabels or has_equal_weights
    has_ties = summary.kind.is_ripleys_k and has_equal_sums
    return Estimator(summary, engine, runner, has_ties)


def check_assumptions(
    hypotheses: Hypotheses, null: Null, controls: Cohort | None
) -> None:
    """Issue a notice for each assumption of the null that the data seem to break."""
    settings = hypotheses.settings
    study = Study(
        tested=Side.of_cohort(hypotheses.tested, settings),
        summary=hypotheses.summary,
        types=settings.types,
        pool_by=settings.pool_by,
        first_distance=max(settings.r_min or 0, (settings.r or [0])[0]),
        controls=None if controls is None else Side.of_cohort(controls, settings),
        allows_for_count=null.allows_for_count,
    )
    run_checks(study, null.assumes | Assumption.WHOLE_SUBJECTS)
