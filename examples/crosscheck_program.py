"""Answer the cases of `cmmc-r crosscheck --export DIR`, as its README specifies them.

Usage: python crosscheck_program.py DIR [STEP ...]

It needs only Python's standard library, and is written to be read, not to be quick.
"""

import csv
import math
import sys
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, combinations, permutations
from pathlib import Path

PIXELS = 128


def column(rows, name, kind=float):
    return [kind(row[name]) for row in rows]


def grouped(rows, name):
    groups = {}
    for row in rows:
        groups.setdefault(row[name], []).append(row)
    return groups


def edges_of(vertices):
    """The edges of all rings, each as (x0, y0, x1, y1)."""
    edges = []
    for rows in grouped(vertices, "ring").values():
        ring = list(zip(column(rows, "x"), column(rows, "y")))
        edges += [start + end for start, end in zip(ring, ring[1:] + ring[:1])]
    return tuple(edges)


def bounding_box(edges):
    """The left and bottom of the window, and its width and height."""
    xs, ys, _, _ = zip(*edges)
    return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)


def is_inside(x, y, edges):
    crossings = 0
    for x0, y0, x1, y1 in edges:
        if (y0 > y) != (y1 > y):
            crossings += x < x0 + (y - y0) / (y1 - y0) * (x1 - x0)
    return crossings % 2 == 1


@lru_cache
def pixel_rows(edges):
    """Each row of pixels as a number, with a bit for each pixel in the window."""
    left, bottom, width, height = bounding_box(edges)
    xs = [left + (i + 0.5) * width / PIXELS for i in range(PIXELS)]
    ys = [bottom + (i + 0.5) * height / PIXELS for i in range(PIXELS)]
    return [sum(is_inside(x, y, edges) << i for i, x in enumerate(xs)) for y in ys]


def translation_weight(dx, dy, edges, is_rectangle):
    _, _, width, height = bounding_box(edges)
    if is_rectangle:
        return width * height / ((width - abs(dx)) * (height - abs(dy)))
    if dy < 0:  # the opposite shift keeps as many pixels
        dx, dy = -dx, -dy
    across = round((PIXELS + 0.5) * dx / width)
    up = round((PIXELS + 0.5) * dy / height)
    rows = pixel_rows(edges)
    moved = [row << across if across > 0 else row >> -across for row in rows]
    kept = sum((row & other).bit_count() for row, other in zip(moved, rows[up:]))
    return sum(row.bit_count() for row in rows) / kept


def isotropic_weight(x, y, radius, edges):
    """Cut the circle at the line of each edge, and add up the arcs that are inside."""
    cuts = [0, math.tau]
    for x0, y0, x1, y1 in edges:
        normal = math.atan2(x0 - x1, y1 - y0)
        gap = (x0 - x) * math.cos(normal) + (y0 - y) * math.sin(normal)
        if abs(gap) < radius:
            half = math.acos(gap / radius)
            cuts += [(normal - half) % math.tau, (normal + half) % math.tau]
    cuts.sort()
    inside = 0
    for start, end in zip(cuts, cuts[1:]):
        angle = (start + end) / 2
        if is_inside(x + radius * math.cos(angle), y + radius * math.sin(angle), edges):
            inside += end - start
    return math.tau / inside


def first_counted(square, grid, is_first_rule):
    """The number of the first r at which a pair counts, from its squared distance.

    The pair must be no farther apart than the last r.
    """
    d = math.sqrt(square)
    if not is_first_rule:
        return 1 + sum(r <= d for r in grid[:-1])
    if square >= grid[-1] * grid[-1]:
        return math.inf
    step = grid[-1] / (len(grid) - 1)
    return 1 + math.ceil(d / step)


def answer_curves(case, points, windows, distances):
    edges = edges_of(windows)
    area = sum((x0 - x1) * (y0 + y1) for x0, y0, x1, y1 in edges) / 2
    _, _, width, height = bounding_box(edges)
    is_rectangle = case["window"] == "rectangle"
    grid = column(distances, "r")
    types = (case["from_type"], case["to_type"])
    pairs = [
        (i, j) for i, j in permutations(points, 2) if (i["type"], j["type"]) == types
    ]
    is_first_rule = is_rectangle and types[0] == types[1]
    close = []
    for i, j in pairs:
        x, y = float(i["x"]), float(i["y"])
        dx, dy = float(j["x"]) - x, float(j["y"]) - y
        d = math.sqrt(dx * dx + dy * dy)
        if d > grid[-1]:
            continue
        if case["correction"] == "translate":
            weight = translation_weight(dx, dy, edges, is_rectangle)
        elif d == 0:
            is_corner = any(edge[:2] == (x, y) for edge in edges)
            weight = 4 / 3 if is_first_rule and is_corner else 1
        else:
            weight = isotropic_weight(x, y, d, edges)
        first = first_counted(dx * dx + dy * dy, grid, is_first_rule)
        close.append((first, min(weight, 100)))
    for number, r in enumerate(grid, 1):
        total = sum(weight for first, weight in close if first <= number)
        k = area / len(pairs) * total
        if is_rectangle and r >= math.hypot(width, height) / 2:
            k = math.nan
        yield number, k if case["summary"] == "K" else math.sqrt(k / math.pi) - r


def mid_rank(value, values):
    return sum(other < value for other in values) + (values.count(value) + 1) / 2


def continuous_rank(value, values):
    if values.count(value) > 1:
        return mid_rank(value, values) - 0.5
    y = sorted(values)
    below = y.index(value)
    if below == 0:
        return math.exp(-(y[1] - y[0]) / (y[-1] - y[1])) if y[-1] > y[1] else 0
    if below == len(y) - 1:
        return len(y) - continuous_rank(-value, [-other for other in y])
    return below + (value - y[below - 1]) / (y[below + 1] - y[below - 1])


def ranks_of(curve, curves, kind, alternative):
    """The pointwise ranks of one of the curves."""
    rank = mid_rank if kind == "mid" else continuous_rank
    ranks = []
    for value, values in zip(curve, zip(*curves)):
        low = rank(value, values)
        high = rank(-value, [-other for other in values])
        ranks.append({"less": low, "greater": high}.get(alternative, min(low, high)))
    return ranks


def score(curve, curves, case):
    """The measure of one of the curves; for erl, its sorted ranks."""
    if case["measure"] == "erl":
        return sorted(ranks_of(curve, curves, "mid", case["alternative"]))
    ranks = ranks_of(curve, curves, "continuous", case["alternative"])
    if case["measure"] == "cont":
        return min(ranks) / len(curves)
    whole = math.ceil(min(ranks))
    shortfall = sum(max(whole - rank, 0) for rank in ranks) / len(ranks)
    return (whole - shortfall) / len(curves)


def curves_of(rows):
    return [column(own, "value") for own in grouped(rows, "curve").values()]


def answer_ranks(case, rows):
    curves = curves_of(rows)
    for number, curve in enumerate(curves, 1):
        ranks = ranks_of(curve, curves, case["kind"], case["alternative"])
        for distance, rank in enumerate(ranks, 1):
            yield number, distance, rank


def answer_measures(case, rows):
    curves = curves_of(rows)
    scores = [score(curve, curves, case) for curve in curves]
    if case["measure"] == "erl":
        scores = [mid_rank(own, scores) / len(curves) for own in scores]
    return enumerate(scores, 1)


def answer_pvalues(case, rows):
    gaps = {row["distance"] for row in rows if not math.isfinite(float(row["value"]))}
    roles = grouped([row for row in rows if row["distance"] not in gaps], "role")
    null, tests = curves_of(roles["reference"]), curves_of(roles["test"])
    yardstick = curves_of(roles.get("yardstick", []))
    block = len(null) // len(tests)
    for j, number in enumerate(grouped(roles["test"], "curve")):
        counted = null
        if case["ranking"] == "naive":
            counted = null[j * block : (j + 1) * block]
        together = counted + (tests if case["ranking"] == "joint" else [tests[j]])
        own, *others = [
            score(curve, yardstick + [curve] if yardstick else together, case)
            for curve in [tests[j], *counted]
        ]
        yield number, (1 + sum(other <= own for other in others)) / (1 + len(others))


def hypothesis_count(case, p):
    """Storey's estimate for the procedures that use it, and otherwise m."""
    if "storey" not in case["procedure"]:
        return len(p)
    cut = Fraction(case["lambda"])
    if case["procedure"] == "storey-capped":
        return min(math.ceil((1 + sum(q > cut for q in p)) / (1 - cut)), len(p))
    n = int(case["n"])
    cut = Fraction(max(math.floor(cut * (n + 1)), 1), n + 1)
    return (1 + sum(q > cut for q in p)) / (1 - cut)


def hommel(p):
    adjusted = list(p)
    for size in range(2, len(p) + 1):
        for members in combinations(range(len(p)), size):
            simes = min(size * p[member] / i for i, member in enumerate(members, 1))
            for member in members:
                adjusted[member] = max(adjusted[member], simes)
    return adjusted


def adjusted_p_values(case, rows):
    """The adjusted p-values as fractions, in the order of the rows."""
    n, m, procedure = int(case["n"]), len(rows), case["procedure"]
    given = [Fraction(k, n + 1) for k in column(rows, "k", int)]
    p = sorted(given)
    count = hypothesis_count(case, p)

    def chance(q, s):
        k = int(q * (n + 1))
        return 1 - Fraction(math.comb(n - k + s, s), math.comb(n + s, s))

    if procedure == "hommel":
        values = hommel(p)
    elif procedure == "bonferroni":
        values = [m * q for q in p]
    elif procedure in ("holm", "hochberg"):
        values = [(m - i) * q for i, q in enumerate(p)]
    elif procedure in ("sidak", "sidak-storey"):
        values = [1 - (1 - q) ** count for q in p]
    elif procedure == "exact":
        values = [chance(q, m) for q in p]
    elif procedure == "exact-stepdown":
        values = [chance(q, m - i) for i, q in enumerate(p)]
    else:
        values = [count * q / i for i, q in enumerate(p, 1)]
    if procedure in ("holm", "exact-stepdown"):
        values = list(accumulate(values, max))
    elif procedure in ("hochberg", "bh", "storey", "storey-capped"):
        values = [min(values[j:]) for j in range(m)]
    return [min(values[p.index(q)], 1) for q in given]


def answer_adjusted(case, rows):
    return enumerate(map(float, adjusted_p_values(case, rows)), 1)


def answer_decisions(case, rows):
    alpha = Fraction(case["alpha"])
    return enumerate((value <= alpha for value in adjusted_p_values(case, rows)), 1)


def answer_fwer(case, rows):
    n = int(case["n"])
    # The number of vectors that have stayed above the thresholds, by their last k.
    ways = [1] + [0] * n
    for t in column(rows, "threshold", int):
        ways = [total if k > t else 0 for k, total in enumerate(accumulate(ways), 1)]
    yield (1 - Fraction(sum(ways), math.comb(n + len(rows), n)),)


# For each step: its function, its input tables, and the columns of its answers.
STEPS = {
    "curves": (answer_curves, "points windows distances", "distance value"),
    "ranks": (answer_ranks, "curves", "curve distance rank"),
    "measures": (answer_measures, "curves", "curve value"),
    "pvalues": (answer_pvalues, "curves", "curve p"),
    "adjusted": (answer_adjusted, "pvalues", "hypothesis p_adjusted"),
    "decisions": (answer_decisions, "pvalues", "hypothesis rejected"),
    "fwer": (answer_fwer, "thresholds", "fwer"),
}


def read(folder, step, table):
    with open(Path(folder, f"{step}_{table}.csv"), newline="") as file:
        return list(csv.DictReader(file))


def main(folder, *steps):
    for step in steps or STEPS:
        answer, names, columns = STEPS[step]
        tables = [grouped(read(folder, step, name), "case") for name in names.split()]
        with open(Path(folder, f"{step}_answers.csv"), "w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["case", *columns.split()])
            for case in read(folder, step, "cases"):
                inputs = [table[case["case"]] for table in tables]
                writer.writerows([case["case"], *row] for row in answer(case, *inputs))


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(STEPS):
        sys.exit(f"Usage: python {sys.argv[0]} DIR [{' '.join(STEPS)}]")
    main(*sys.argv[1:])
