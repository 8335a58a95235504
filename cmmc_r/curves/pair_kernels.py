"""The compiled loops behind K. This module is imported on first use.

Targets are sorted into columns as wide as the longest distance, and by y within each.
A centre's neighbours then lie in three runs, so the work follows the number of close
pairs. They go through three short loops, which find them, bin them, and weigh them.

`rule` is (width, height, correction, whether a pair counts at its own distance), and
`geometry` is (a table of translation weights, its axes, the window's edges).
`near` is (targets, x offsets, y offsets), of which the first `count` are close pairs.
`reach` is the longest distance, and (x0, y0) is a centre.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cmmc_r.compute.compiled import compiled
from cmmc_r.validation import Array

# The corrections: translation in a rectangle or from a table; isotropic with spatstat's
# weight for coincident points, or by geometry alone; and a weight of 1 for every pair.
RECTANGLE, TABLE, ISOTROPIC, GEOMETRIC, UNWEIGHTED = range(5)
MAX_WEIGHT = 100.0

# Several centres' pairs are binned and weighed together, once there are so many.
PAIRS_AT_ONCE = 512

# To pick some out of many points, a loop first sets one bit of a word for each. That is
# quicker than asking about each in turn, since the processor cannot guess the answers.
WORD = np.uint64(64)
ONE = np.uint64(1)


@compiled
def sort_into_columns(xy: Array, reach: float) -> Any:
    """Sort points into columns at least `reach` wide, and by y within each.

    Returns the order, the sorted x and y, the index at which each column starts, the
    left edge of the first column, and the columns' width.
    """
    left = xy[:, 0].min()
    width = max(reach * (1 + 1e-6), (xy[:, 0].max() - left) / len(xy))
    columns = ((xy[:, 0] - left) / width).astype(np.int64)
    starts = np.zeros(columns.max() + 2, np.int64)
    for column in columns:
        starts[column + 1] += 1
    starts = np.cumsum(starts)
    order = np.empty(len(xy), np.int64)
    free = starts.copy()
    for i in np.argsort(xy[:, 1]):
        order[free[columns[i]]] = i
        free[columns[i]] += 1
    return order, xy[:, 0][order], xy[:, 1][order], starts, left, width


@compiled
def _search_sorted(y: Array, low: int, high: int, least: float) -> int:
    """The first place from `low` at which y is `least` or more, or else `high`."""
    size = high - low
    while size > 1:
        half = size // 2
        low += half * (y[np.uint64(low + half - 1)] < least)
        size -= half
    return low + (y[np.uint64(low)] < least)


@compiled
def find_close(
    x0: float,
    y0: float,
    targets: Any,
    skip: int,
    first: int,
    reach: float,
    near: Any,
    count: int,
) -> int:
    """Append the targets within `reach` of a centre to `near`; return the new count.

    `targets` comes from `sort_into_columns`. Those before the index `first`, and the
    one at the index `skip`, are left out.
    """
    _, x, y, starts, left, width = targets
    which, dx, dy = near
    column = math.floor((x0 - left) / width)
    limit = reach * reach
    margin = reach * (1 + 1e-6)
    for c in range(max(column - 1, 0), min(column + 2, len(starts) - 1)):
        low, high = max(starts[c], first), starts[c + 1]
        if low >= high:
            continue
        start = np.uint64(_search_sorted(y, low, high, y0 - margin))
        stop = np.uint64(_search_sorted(y, low, high, y0 + margin))
        for j in range(start, stop):
            across, up = x[j] - x0, y[j] - y0
            place = np.uint64(count)
            which[place], dx[place], dy[place] = j, across, up
            count += (across * across + up * up <= limit) & (np.int64(j) != skip)
    return count


@compiled
def bin_pairs(near: Any, count: int, r: Array, inclusive: bool, bins: Array) -> None:
    """Write to `bins` the index of the first r at which each pair counts, or len(r).

    If `inclusive`, a pair counts at an r that equals its distance.
    """
    _, dx, dy = near
    last = len(r) - 1
    longest = r[last]
    step = longest / last
    limit = longest * longest
    if inclusive:
        for k in range(count):
            square = dx[k] * dx[k] + dy[k] * dy[k]
            place = min(np.ceil(math.sqrt(square) / step), last + 1.0)
            bins[k] = np.int32(place if square < limit else last + 1.0)
        return
    # On its own, the arithmetic is done for many pairs at once. It leaves undecided
    # the few pairs that are very near a value of r, or beyond the last.
    per_step = 1 / step
    for k in range(count):
        steps = math.sqrt(dx[k] * dx[k] + dy[k] * dy[k]) * per_step
        steps = steps if steps < last else float(last)
        whole = np.floor(steps)
        is_clear = abs(steps - whole - 0.5) < 0.499999
        bins[k] = np.int32(whole + 1.0 if is_clear else -1.0)
    for k in range(count):
        if bins[k] >= 0:
            continue
        distance = math.sqrt(dx[k] * dx[k] + dy[k] * dy[k])
        guess = np.uint32(min(np.int32(distance / step), last - 1))
        after = guess + (r[guess] <= distance) + (r[guess + np.uint32(1)] <= distance)
        bins[k] = last + 1 if distance > longest else min(after, last)


@compiled
def _add_from_table(
    table: Array, axes: Array, near: Any, count: int, sign: float, out: Array
) -> None:
    """Add the table's weight for `sign` times each offset."""
    _, dx, dy = near
    rows, columns = table.shape
    weights = table.ravel()
    left, width, bottom, height = axes[0], axes[1], axes[2], axes[3]
    cells = np.empty(count, np.uint32)
    # On its own, the arithmetic is done for many pairs at once.
    for k in range(count):
        column = min(max(np.rint((sign * dx[k] - left) / width), 0.0), columns - 1.0)
        row = min(max(np.rint((sign * dy[k] - bottom) / height), 0.0), rows - 1.0)
        cells[k] = np.int32(row * columns + column)
    for k in range(count):
        out[k] += weights[cells[k]]


@compiled
def _isotropic_weights(
    x0: float, y0: float, edges: Array, near: Any, count: int, reach: float, out: Array
) -> None:
    """Write to `out` one over the share of each pair's circle that is in the window.

    Seen from the centre, the edges' signed angles add up to all the directions that
    start inside. A circle loses those in which an edge is nearer than its radius.
    """
    _, dx, dy = near
    out[:count] = 0.0
    inside_angle = 0.0
    for e in range(len(edges)):
        ax, ay = edges[e, 2] - x0, edges[e, 3] - y0
        bx, by = edges[e, 0] - x0, edges[e, 1] - y0
        length = math.hypot(bx - ax, by - ay)
        height = (ax * by - ay * bx) / length
        if not abs(height) > 0:
            continue
        side = math.copysign(1.0, height)
        height = abs(height)
        start = (ax * (bx - ax) + ay * (by - ay)) / length
        first, last = math.atan2(start, height), math.atan2(start + length, height)
        inside_angle += side * (last - first)
        nearest = height * height + max(start, -start - length, 0.0) ** 2
        if nearest >= reach * reach:
            continue
        for k in range(count):
            square = dx[k] * dx[k] + dy[k] * dy[k]
            if square > nearest:
                half = math.acos(min(height / math.sqrt(square), 1.0))
                out[k] += side * max(min(last, half) - max(first, -half), 0.0)
    if abs(inside_angle - 2 * math.pi) < 1e-9:
        inside_angle = 2 * math.pi
    for k in range(count):
        share = (inside_angle - out[k]) / (2 * math.pi)
        out[k] = 1 / min(max(share, 1 / MAX_WEIGHT), 1.0)


@compiled
def _weigh_coincident(
    x0: float, y0: float, edges: Array, near: Any, count: int, one: bool, out: Array
) -> None:
    """Give pairs at no distance in a rectangle the weight that spatstat does.

    That is 1, except that K of `one` type has 4/3 at a corner.
    """
    _, dx, dy = near
    weight = 1.0
    for e in range(len(edges)):
        if one and edges[e, 0] == x0 and edges[e, 1] == y0:
            weight = 4 / 3
    for k in range(count):
        if dx[k] == 0 and dy[k] == 0:
            out[k] = weight


@compiled
def _weigh_pairs(
    x0: float,
    y0: float,
    near: Any,
    count: int,
    reach: float,
    rule: Any,
    geometry: Any,
    both: bool,
    out: Array,
) -> None:
    """Write each pair's edge weight to `out`; if `both`, add the reversed pair's."""
    _, dx, dy = near
    width, height, correction, inclusive = rule
    table, axes, edges = geometry
    if correction == RECTANGLE:
        area = width * height
        times = 2.0 if both else 1.0
        for k in range(count):
            overlap = (width - abs(dx[k])) * (height - abs(dy[k]))
            out[k] = times * min(area / overlap, MAX_WEIGHT)
    elif correction == TABLE:
        out[:count] = 0.0
        _add_from_table(table, axes, near, count, 1.0, out)
        if both:
            _add_from_table(table, axes, near, count, -1.0, out)
    elif correction == UNWEIGHTED:
        out[:count] = 2.0 if both else 1.0
    else:
        _isotropic_weights(x0, y0, edges, near, count, reach, out)
        if correction == ISOTROPIC:
            _weigh_coincident(x0, y0, edges, near, count, inclusive, out)


@compiled
def _pair_buffers(targets: int) -> Any:
    """Room for `near`, and for the bins and the weights of its pairs."""
    capacity = targets + PAIRS_AT_ONCE
    near = (np.empty(capacity, np.int64), np.empty(capacity), np.empty(capacity))
    return near, np.empty(capacity, np.int32), np.empty(capacity)


@compiled
def _add_weights(
    x: Array,
    y: Array,
    targets: Any,
    same: bool,
    r: Array,
    rule: Any,
    geometry: Any,
    buffers: Any,
    sums: Array,
) -> None:
    """Add to `sums` the weight of each pair from a centre (x, y) to a target.

    If `same`, the centres are the sorted targets. `sums` has one more place than `r`.
    """
    reach = r[-1]
    near, bins, weights = buffers
    # The other weights depend on the offset alone.
    by_centre = rule[2] == ISOTROPIC or rule[2] == GEOMETRIC
    both = same and not by_centre
    count = 0
    for i in range(len(x)):
        skip = i if same else -1
        first = i if both else 0
        count = find_close(x[i], y[i], targets, skip, first, reach, near, count)
        if count < PAIRS_AT_ONCE and not by_centre and i < len(x) - 1:
            continue
        bin_pairs(near, count, r, rule[3], bins)
        _weigh_pairs(x[i], y[i], near, count, reach, rule, geometry, both, weights)
        for k in range(count):
            sums[np.uint32(bins[k])] += weights[k]
        count = 0


@compiled
def weight_sums(
    centres: Array, points: Array, same: bool, r: Array, rule: Any, geometry: Any
) -> Array:
    """The weights of the pairs from `centres` to `points`, summed by first distance.

    If `same`, the centres are those very points.
    """
    targets = sort_into_columns(points, r[-1])
    x = targets[1] if same else centres[:, 0].copy()
    y = targets[2] if same else centres[:, 1].copy()
    buffers = _pair_buffers(len(points))
    sums = np.zeros(len(r) + 1)
    _add_weights(x, y, targets, same, r, rule, geometry, buffers, sums)
    return sums[:-1]


@compiled
def _places_of_types(
    labels: Array, own: int, other: int, order: Array, places: Array
) -> int:
    """Write the `places` in `order` of the points of two types; return their number."""
    own, other = labels.dtype.type(own), labels.dtype.type(other)
    is_chosen = (labels == own) | (labels == other)
    n = np.uint64(len(order))
    count = 0
    for block in range(np.uint64(0), n, WORD):
        chosen = np.uint64(0)
        for bit in range(min(n - block, WORD)):
            chosen |= np.uint64(is_chosen[np.uint64(order[block + bit])]) << bit
        while chosen:
            places[count] = block + trailing_zeros(chosen)
            chosen &= chosen - ONE
            count += 1
    return count


@compiled
def sums_by_labelling(
    points: Array,
    codes: Array,
    own: int,
    other: int,
    r: Array,
    rule: Any,
    geometry: Any,
) -> Array:
    """`weight_sums` from the type `own` to the type `other`, for each row of `codes`.

    The points are sorted once, and each labelling picks its two types out of them.
    """
    order, x, y, starts, left, width = sort_into_columns(points, r[-1])
    n = len(points)
    centre_x, centre_y, target_x, target_y = np.empty((4, n))
    places = np.empty(n, np.uint32)
    target_starts = np.empty_like(starts)
    targets = (order, target_x, target_y, target_starts, left, width)
    buffers = _pair_buffers(n)
    sums = np.zeros((len(codes), len(r) + 1))
    for row in range(len(codes)):
        labels = codes[row]
        count = _places_of_types(labels, own, other, order, places)
        centres = found = column = 0
        for place in places[:count]:
            while starts[column] <= place:
                target_starts[column] = found
                column += 1
            label = labels[np.uint64(order[place])]
            centre_x[centres] = target_x[found] = x[place]
            centre_y[centres] = target_y[found] = y[place]
            centres += label == own
            found += label == other
        target_starts[column:] = found
        own_x, own_y = centre_x[:centres], centre_y[:centres]
        same = own == other
        _add_weights(own_x, own_y, targets, same, r, rule, geometry, buffers, sums[row])
    return sums[:, :-1]


@compiled
def accumulate(sums: Array) -> None:
    """Replace each row by its running sum, adding back what rounding would lose."""
    for row in range(len(sums)):
        total = lost = 0.0
        for at in range(sums.shape[1]):
            term = sums[row, at]
            before = total
            total = before + term
            added = total - before
            lost += (before - (total - added)) + (term - added)
            sums[row, at] = total + lost


@compiled
def close_pairs(points: Array, r: Array, rule: Any, geometry: Any, most: int) -> Any:
    """The centre, target, bin and weight of each ordered pair; None if over `most`."""
    reach = r[-1]
    n = len(points)
    targets = sort_into_columns(points, reach)
    order, x, y = targets[0], targets[1], targets[2]
    near = (np.empty(n + 1, np.int64), np.empty(n + 1), np.empty(n + 1))
    total = 0
    for i in range(n):
        total += find_close(x[i], y[i], targets, i, 0, reach, near, 0)
        if total > most:
            return None
    centre, target = np.empty(total, np.uint32), np.empty(total, np.uint32)
    bins, weights = np.empty(total, np.int32), np.empty(total)
    at = 0
    for i in np.argsort(order):
        count = find_close(x[i], y[i], targets, i, 0, reach, near, 0)
        centre[at : at + count] = order[i]
        target[at : at + count] = order[near[0][:count]]
        bin_pairs(near, count, r, rule[3], bins[at:])
        _weigh_pairs(
            x[i], y[i], near, count, reach, rule, geometry, False, weights[at:]
        )
        at += count
    return centre, target, bins, weights


@compiled
def labelled_sums(
    starts: Array,
    other: Array,
    bins: Array,
    weights: Array,
    is_own: Array,
    is_other: Array,
    size: int,
) -> Array:
    """`weight_sums` for many labellings, one in each row of the two masks.

    Point i's pairs lie from starts[i] up to starts[i + 1]. One counts if i `is_own`
    and its `other` point `is_other`.
    """
    sums = np.zeros((len(is_own), size + 1))
    for row in range(len(is_own)):
        total = sums[row]
        counts = is_other[row].astype(np.float64)
        for i in np.flatnonzero(is_own[row]):
            for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
                total[np.uint32(bins[k])] += weights[k] * counts[other[k]]
    return sums[:, :size]
