"""Computing a summary's curves: by spatstat, natively, or by a user's function."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from cmmc_r.bridge.calls import SLICE_SECONDS, RObject, call
from cmmc_r.bridge.geometry import plain_points, plain_window
from cmmc_r.curves.native_k import k_functions
from cmmc_r.curves.native_spacing import PATTERNS_IN_A_CALL, spacing_functions
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError
from cmmc_r.patterns.local_coordinates import is_even_grid, local_coordinates
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.validation import Array, float_array

# The engine that makes the native curves of a format-2 result again. Their isotropic
# weights were the exact ones, even where spatstat's are not.
FORMAT_2_NATIVE = "format-2 native"


def is_native(summary: Summary, r: Array, engine: str) -> bool:
    """Whether cmmc-r itself computes these curves."""
    covered = summary.correction in summary.kind.native
    if summary.kind.is_of_spacings and len(summary.types) == 2:
        covered = False
    return engine != "r" and covered and is_even_grid(r)


def named_curves(
    summary: Summary,
    patterns: Iterable[tuple[str, PointPattern]],
    r: Array,
    engine: str,
) -> Array:
    """The curves of named patterns, each in its own window."""
    if not is_native(summary, r, engine):
        curves = [
            compute_curves(summary, [pattern], r, engine, f"pattern {name!r}")
            for name, pattern in patterns
        ]
        return np.vstack(curves)
    # Consecutive patterns with one window and one lattice step are computed together.
    runs = itertools.groupby((p for _, p in patterns), lambda p: (id(p.window), p.step))
    return np.vstack([compute_curves(summary, list(run), r, engine) for _, run in runs])


def compute_curves(
    summary: Summary,
    patterns: Sequence[PointPattern],
    r: Array,
    engine: str,
    about: str = "null patterns",
) -> Array:
    """The curves of patterns in one window, one in each row.

    `about` names the patterns in errors and warnings.
    """
    if summary.function is not None:
        chosen = [pattern.of_types(summary.types) for pattern in patterns]
        if isinstance(summary.function, RObject):
            return _in_r(summary, chosen, r, None, about)
        return np.array([_in_python(summary, pattern, r, about) for pattern in chosen])
    if len(summary.types) == 2 and patterns[0].codes is None:
        raise InputError(
            "The null gives points without types, and a cross-type summary needs them. "
            "Use 'random-labelling', 'random-shift', 'csr', controls, or a marked "
            "model."
        )
    frame = local_coordinates(patterns[0].window, patterns[0].step)
    moved = frame.all_inward(patterns)
    grid = frame.distances(r)
    if not is_native(summary, r, engine):
        sigma = None if summary.bandwidth is None else summary.bandwidth / frame.unit
        chosen = [_for_spatstat(pattern, summary.types) for pattern in moved]
        found = _in_r(summary, chosen, grid, sigma, about)
    elif summary.kind.is_of_spacings:
        chosen = [_for_spatstat(pattern, summary.types) for pattern in moved]
        found = spacing_functions(chosen, summary.name, grid)
    else:
        isotropic = summary.correction == "isotropic"
        geometric = engine == FORMAT_2_NATIVE
        k = k_functions(moved, grid, summary.types, isotropic, geometric)
        found = _centred_l(k, grid) if summary.kind.is_centred_l else k
    if frame.unit == 1:
        return found
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        found *= frame.unit**summary.kind.length_power
    return found


def _centred_l(k: Array, r: Array) -> Array:
    """L(r) - r, written over the values of K."""
    k /= np.pi
    np.sqrt(k, out=k)
    k -= r
    return k


def _for_spatstat(pattern: PointPattern, types: Sequence[str]) -> PointPattern:
    """Reduce a pattern to what spatstat's estimator takes.

    That is the unmarked points of the chosen type or, for a cross-type summary, all the
    points with the types "i", "j" and "other".
    """
    if len(types) == 2 and pattern.codes is not None:
        codes = np.select([pattern.is_type(name) for name in types], [0, 1], 2)
        return pattern.with_types(codes, ("i", "j", "other"))
    return pattern.of_types(types).with_types(None)


def _in_r(
    summary: Summary,
    patterns: Sequence[PointPattern],
    r: Array,
    sigma: float | None,
    about: str,
) -> Array:
    """Compute curves in R, in short calls. `sigma` is the intensity's bandwidth."""
    # spatstat's grids start at 0.
    from_zero = r if r[0] == 0 else np.append(0, r)
    window = plain_window(patterns[0].window)
    found = np.empty((0, len(from_zero)))
    while len(found) < len(patterns):
        values = call(
            "cmmc_curves",
            plain_points(patterns[len(found) : len(found) + PATTERNS_IN_A_CALL]),
            window,
            summary.function or summary.name,
            from_zero,
            summary.correction,
            SLICE_SECONDS,
            sigma,
            about=f"{summary.name} of {about}",
        )
        found = np.vstack([found, values.reshape(-1, len(from_zero))])
    return found[:, -len(r) :]


def _in_python(summary: Summary, pattern: PointPattern, r: Array, about: str) -> Array:
    """Call a user's Python summary on copies of its input, and check the result."""
    found = summary.function(pattern.with_points(pattern.xy.copy()), r.copy())
    values = float_array(found, f"The result of {summary.name}")
    if values.shape != r.shape:
        raise InputError(
            f"The summary {summary.name} must return one value for each of {len(r)} "
            f"distances; for {about} it returned the shape {values.shape}."
        )
    return values.copy()
