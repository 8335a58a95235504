"""The compiled loops behind native ranking. This module is imported on first use.

Ranks are doubled, as in `ranking.native`. Indices that are not loop counters are
unsigned, which spares numba a test of their sign.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.compute.compiled import compiled
from cmmc_r.validation import Array

# The cell of a pool row that is in no sample.
NOT_SAMPLED = np.uint32(2**32 - 1)

# So many distances are copied out of the curves together, as they adjoin in memory.
COLUMNS_AT_ONCE = 16


@compiled
def _keep_sampled(
    order: Array, values: Array, cell_of: Array, cells: Array, kept: Array
) -> None:
    """Write the sampled pool rows' cells to `cells`, and their values to `kept`.

    `order` has the pool's rows by increasing `values`, and that order is kept.
    `cell_of` gives each row's cell, or NOT_SAMPLED.

    Both need one entry to spare, since writing every row is quicker than asking first.
    """
    count = np.uint64(0)
    for place in range(len(order)):
        cell = cell_of[order[place]]
        cells[count], kept[count] = cell, values[place]
        count += np.uint64(cell != NOT_SAMPLED)


@compiled
def _write_ranks(ordered: Array, curves: Array, may_tie: bool, ranks: Array) -> None:
    """Write to `ranks` the mid-rank of each of the `curves`, given in `ordered`.

    `ordered` has their values in increasing order. Ties are sought only if `may_tie`.
    """
    size = len(ordered)
    for i in range(size):
        ranks[curves[i]] = 2 * i + 2
    if not may_tie:
        return
    start = 0
    for end in range(1, size + 1):
        if end < size and ordered[end] == ordered[start]:
            continue
        if end - start > 1:
            for i in range(start, end):
                ranks[curves[i]] = start + end + 1
        start = end


@compiled
def _order_roughly(values: Array, bits: int, order: Array) -> None:
    """Write to `order` the places of the values, sorted on two digits of so many bits.

    The digits say where a value lies between the least and the greatest.
    """
    n = len(values)
    least = greatest = values[0]
    for i in range(n):
        least = min(least, values[i])
        greatest = max(greatest, values[i])
    top = float((1 << 2 * bits) - 1)
    scale = top / (greatest - least)
    keys = np.empty(n, np.uint32)
    for i in range(n):
        key = (values[i] - least) * scale
        keys[i] = np.int32(key if key < top else top)  # also if the key is NaN
    shift = np.uint64(bits)
    mask = np.uint64((1 << bits) - 1)
    low_ends = np.zeros(1 << bits, np.uint32)
    high_ends = np.zeros(1 << bits, np.uint32)
    for i in range(n):
        low_ends[keys[i] & mask] += 1
        high_ends[keys[i] >> shift] += 1
    low_total = high_total = 0
    for digit in range(1 << bits):
        low_total += low_ends[digit]
        high_total += high_ends[digit]
        low_ends[digit], high_ends[digit] = low_total, high_total
    by_low = np.empty(n, np.uint32)
    for i in range(n):
        low_ends[keys[i] & mask] -= 1
        by_low[low_ends[keys[i] & mask]] = i
    for place in by_low[::-1]:
        high = keys[place] >> shift
        high_ends[high] -= 1
        order[high_ends[high]] = place


@compiled
def _finish_sorting(values: Array, order: Array, ordered: Array) -> None:
    """Correct an `order` that is nearly right, and write the values to `ordered`.

    Each value is moved down to its place. Where that proves slow, as beside a far
    outlier, a merge sort takes over.
    """
    moves_left = 16 * len(values)
    for i in range(len(values)):
        place = order[i]
        value = values[place]
        j = i
        while j > 0 and ordered[np.uint64(j - 1)] > value:
            ordered[j], order[j] = ordered[j - 1], order[j - 1]
            j -= 1
        ordered[np.uint64(j)], order[np.uint64(j)] = value, place
        moves_left -= i - j
        if moves_left < 0:
            for k, place in enumerate(np.argsort(values, kind="mergesort")):
                ordered[k], order[k] = values[place], place
            return


@compiled
def rank_curves(curves: Array, ordered: Array, ranks: Array) -> None:
    """Sort and rank curves, of which each row has one, at every distance.

    `ordered[distance]` gets the values between two free places, and `ranks[distance]`
    the curves' mid-ranks.
    """
    n, distances = curves.shape
    bits = min(int(np.log2(n)) + 1, 10)
    order = np.empty(n, np.uint32)
    columns = np.empty((COLUMNS_AT_ONCE, n))
    for first in range(0, distances, COLUMNS_AT_ONCE):
        count = min(COLUMNS_AT_ONCE, distances - first)
        for row in range(n):
            for k in range(count):
                columns[k, row] = curves[row, np.uint64(first + k)]
        for k in range(count):
            own = ordered[first + k, 1:-1]
            _order_roughly(columns[k], bits, order)
            _finish_sorting(columns[k], order, own)
            _write_ranks(own, order, True, ranks[first + k])


@compiled
def rank_samples(
    order: Array,
    values: Array,
    has_ties: Array,
    rows: Array,
    ordered: Array,
    ranks: Array,
) -> None:
    """Rank disjoint samples of a sorted pool, in one pass over its sorted values.

    At each distance, `order` has the pool's rows by increasing `values`. Each column of
    `rows` lists the pool rows of one sample. `ordered[sample, distance]` gets its
    values between two free places, and `ranks[sample, distance]` its curves' ranks.
    """
    distances, pool_size = order.shape
    size, samples = rows.shape
    # A cell is an index into `rows.ravel()`.
    cell_of = np.full(pool_size, NOT_SAMPLED, np.uint32)
    for cell, row in enumerate(rows.ravel()):
        cell_of[row] = cell
    every_cell = np.arange(rows.size)
    curve_of = (every_cell // samples).astype(np.uint32)
    sample_of = (every_cell % samples).astype(np.uint32)
    cells, kept = np.empty(rows.size + 1, np.uint32), np.empty(rows.size + 1)
    curves = np.empty((samples, size), np.uint32)
    filled = np.empty(samples, np.uint32)
    for at in range(distances):
        if samples == 1:  # each cell's index is then its curve's
            _keep_sampled(order[at], values[at], cell_of, cells, ordered[0, at, 1:])
            _write_ranks(ordered[0, at, 1:-1], cells, has_ties[at], ranks[0, at])
            continue
        _keep_sampled(order[at], values[at], cell_of, cells, kept)
        filled[:] = 0
        for i in range(rows.size):
            sample = sample_of[cells[i]]
            place = filled[sample]
            filled[sample] = place + 1
            curves[sample, place] = curve_of[cells[i]]
            ordered[sample, at, filled[sample]] = kept[i]
        for sample in range(samples):
            own = ordered[sample, at, 1:-1]
            _write_ranks(own, curves[sample], has_ties[at], ranks[sample, at])


@compiled
def count_under(ordered: Array, tests: Array, counts: Array) -> None:
    """Write to `counts` how many sorted values are under and up to each test value.

    `ordered` has guards at both ends, and `counts` the shape (tests, 2, distances).
    """
    for at in range(len(ordered)):
        values = ordered[at, 1:-1]
        for j in range(len(tests)):
            value = tests[j, at]
            under = up_to = np.searchsorted(values, value)
            if under < len(values) and values[under] == value:
                up_to = np.searchsorted(values, value, "right")
            counts[j, 0, at], counts[j, 1, at] = under, up_to


@compiled
def _count_up_to(depths: Array, depth: int) -> int:
    """How many of the `depths` are at most `depth`."""
    count = np.uint32(0)
    limit = depths.dtype.type(depth)
    for at in range(len(depths)):
        count = np.uint32(count + (depths[at] <= limit))
    return count


@compiled
def is_as_extreme(depths: Array, own: Array) -> bool:
    """Whether a curve's depths, once sorted, come no later than the sorted `own`."""
    matched = 0  # how many of the smallest depths the two are known to share
    for count in range(1, len(own) + 1):
        depth = own[count - 1]
        if count < len(own) and own[count] == depth:
            continue
        if _count_up_to(depths, depth - 1) > matched:
            return True
        found = _count_up_to(depths, depth)
        if found != count:
            return found > count
        matched = count
    return True


@compiled
def erl_count(
    ranks: Array,
    rows: Array,
    steps: Array,
    total: int,
    sides: tuple[bool, bool],
    own: Array,
) -> int:
    """How many `rows` of `ranks` are at least as extreme as the sorted depths `own`.

    A rank rises by one for each of the two rows of `steps` that it exceeds, and is then
    one among `total` curves. `sides` says whether low and high ranks are extreme.
    """
    integer = ranks.dtype.type  # small integers let the compiler take many at once
    end = integer(2 * total + 2)
    low, high = sides
    depths = np.empty(len(own), ranks.dtype)
    count = 0
    for row in rows:
        for at in range(len(own)):
            before = ranks[row, at]
            rank = integer(before + (before > steps[0, at]) + (before > steps[1, at]))
            depths[at] = min(rank if low else end, integer(end - rank) if high else end)
        count += is_as_extreme(depths, own)
    return count


@compiled
def least_depths(depths: Array, count: int) -> Array:
    """Each row's `count` least distinct depths, and how many are up to each.

    Each depth is followed by minus that number, so that rows which differ are in the
    lexicographic order that ERL gives their curves.
    """
    integer = depths.dtype.type
    none = integer(np.iinfo(depths.dtype).max)
    found = np.empty((len(depths), 2 * count), np.int64)
    for row in range(len(depths)):
        own = depths[row]
        passed = integer(0)
        for k in range(count):
            least = none
            for at in range(len(own)):
                least = min(least, own[at] if own[at] > passed else none)
            found[row, 2 * k] = least
            found[row, 2 * k + 1] = -np.int64(_count_up_to(own, least))
            passed = least
    return found


@compiled
def largest_sizes(curves: Array) -> Array:
    """The largest absolute value at each distance."""
    largest = np.zeros(curves.shape[1])
    for row in range(len(curves)):
        for at in range(len(largest)):
            largest[at] = max(largest[at], abs(curves[row, at]))
    return largest


@compiled
def round_to(curves: Array, quantum: Array, far: float) -> Array:
    """Replace each value by the nearest multiple of its distance's `quantum`.

    Returns 1 where that adds more than `far` quanta, -1 where it takes away as many,
    and 0 elsewhere.
    """
    moves = np.empty(curves.shape, np.int8)
    for row in range(len(curves)):
        for at in range(len(quantum)):
            scaled = curves[row, at] / quantum[at]
            whole = np.rint(scaled)
            curves[row, at] = whole * quantum[at]
            moves[row, at] = (whole - scaled > far) - (scaled - whole > far)
    return moves


@compiled
def records_of(
    null: Array, test: Array, order: Array, sign: float
) -> tuple[Array, Array, Array]:
    """Where `sign` times a curve is above all the curves before it in the `order`.

    The order is of the rows of `null`, and of one more that stands for `test`. Returns
    the number of such records at each distance, and their places in the order and
    their values, distance by distance.
    """
    distances = len(test)
    best = np.full(distances, -np.inf)
    counts = np.zeros(distances, np.int64)
    places_at = np.empty((distances, len(order)), np.uint32)
    for place, row in enumerate(order):
        curve = null[row] if row < len(null) else test
        has_record = False
        for at in range(distances):  # most curves have none, and this loop is quick
            has_record |= sign * curve[at] > best[at]
        if not has_record:
            continue
        for at in range(distances):
            if sign * curve[at] > best[at]:
                best[at] = sign * curve[at]
                places_at[at, counts[at]] = place
                counts[at] += 1
    places, values = np.empty(counts.sum(), np.int64), np.empty(counts.sum())
    done = 0
    for at in range(distances):
        for place in places_at[at, : counts[at]]:
            row = order[place]
            places[done] = place
            values[done] = null[row, at] if row < len(null) else test[at]
            done += 1
    return counts, places, values
