"""Time cmmc-r beside the plain R loop, and print the table of docs/benchmarks.md.

Usage: python benchmarks/speed.py [--tissue DIR] [--data DIR] [PART]...
--tissue has lung.csv.gz and islets.csv.gz, and --data the sweat glands; without them
those rows are left out. Short work is timed as the median of warm runs, and long work
once.
"""

from __future__ import annotations

import argparse
import itertools
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import commands
import numpy as np
import reading
import screening
import slides
import tissue
from shapely.geometry import Point
from timing import (
    Row,
    amount,
    faster,
    in_new_process,
    print_rows,
    seconds,
    timed,
)

import cmmc_r as cm

SQUARE = cm.Window.rectangle(0, 1, 0, 1)
NULL = cm.Poisson(200)
QUIET = {"seed": 1, "progress": False}

# An outline of 64 corners, with a hole.
TISSUE = cm.Window.from_geometry(
    Point(0.5, 0.5).buffer(0.5).difference(Point(0.4, 0.6).buffer(0.1, 4))
)


def plain_r(
    work: str, patterns: Any = None, **arrays: np.ndarray
) -> dict[str, np.ndarray]:
    """For each line of plain_loop.R's work, its seconds and then its p-values."""
    with tempfile.TemporaryDirectory() as folder:
        if patterns is not None:
            cm.to_r(list(patterns), Path(folder, "patterns.rds"))
        for name, values in arrays.items():
            values.tofile(Path(folder, f"{name}.bin"))
        script = Path(__file__).with_name("plain_loop.R")
        lines = subprocess.check_output(["Rscript", script, folder, work], text=True)
    return {n: np.array(rest, float) for n, *rest in map(str.split, lines.splitlines())}


def paper_patterns(m: int) -> list[cm.PointPattern]:
    """Half follow the null, and half are the paper's Strauss patterns."""
    models = (NULL, cm.Strauss(250, 0.6, 0.03))
    pairs = zip(*(cm.simulate(model, m // 2, SQUARE, seed=2) for model in models))
    return [pattern for pair in pairs for pattern in pair]


def uniform(count: int, m: int, window: Any) -> cm.PatternSet:
    return cm.simulate(cm.Poisson(1).given_count(count), m, window, seed=3)


def require_equal(ours: np.ndarray, by_r: np.ndarray) -> None:
    np.testing.assert_array_equal(ours, by_r, 'p-values differ from engine="r"')


def paper() -> Iterator[Row]:
    patterns = paper_patterns(10)
    test, loop = (
        partial(cm.cmmc_test, patterns, NULL, **QUIET),
        plain_r("paper", patterns)["whole"][0],
    )
    by_r = test(engine="r").p_values
    for engine in ("native", "auto"):
        require_equal(test(engine=engine).p_values, by_r)
    yield faster(
        "The paper's test, native", seconds(partial(test, engine="native")), loop
    )
    yield faster("The same, default settings", seconds(test, 3), loop)
    two = seconds(partial(test, engine="r", workers=2), 3)
    yield faster("The same, spatstat and GET on 2 workers", two, loop)


def polygon() -> Iterator[Row]:
    null = cm.Poisson(1000 / TISSUE.area)
    patterns = cm.simulate(null, 40, TISSUE, seed=2)
    test = partial(cm.cmmc_test, patterns, null, **QUIET)
    # spatstat takes minutes for a whole null sample in this polygon.
    short = partial(test, n_sim=199)
    require_equal(short().p_values, short(engine="r").p_values)
    work = "40 patterns of 1000 points in one polygon, default settings (R scaled up)"
    yield faster(work, seconds(test, 3), plain_r("polygon", patterns)["whole"][0])


def curves() -> Iterator[Row]:
    for count, m, window, shape in [
        (200, 200, SQUARE, "rectangle"),
        (1100, 50, SQUARE, "rectangle"),
        (1100, 20, TISSUE, "polygon"),
        (50_000, 1, SQUARE, "rectangle"),
    ]:
        patterns = uniform(count, m, window)
        r = cm.summarize(patterns, engine="native").r
        ours = seconds(partial(cm.summarize, patterns, r=r, engine="native")) / m
        theirs = plain_r("curves", patterns, r=r)["curve"][0]
        yield faster(f"One L curve of {count:,} points in a {shape}", ours, theirs)


def j_curve() -> Iterator[Row]:
    patterns = uniform(200, 200, SQUARE)
    r = cm.summarize(patterns, "J", engine="native").r
    ours = seconds(partial(cm.summarize, patterns, "J", r, "native")) / len(patterns)
    theirs = plain_r("j_curves", patterns, r=r)["curve"][0]
    yield faster("One J curve of 200 points in a rectangle", ours, theirs)


def ranking() -> Iterator[Row]:
    null, test = (
        cm.summarize(found, r=np.linspace(0, 0.25, 513), engine="native").values
        for found in (cm.simulate(NULL, 2500, SQUARE, seed=1), paper_patterns(10))
    )
    for measure, theirs in plain_r("ranking", null=null, test=test).items():
        rank = partial(cm.conformal_pvalues, null, test, measure, engine="native")
        np.testing.assert_allclose(rank(), theirs[1:], rtol=1e-12)
        yield faster(f"Parallel `{measure}` ranking, m = 10", seconds(rank), theirs[0])


def _labelling(
    patterns: Any, types: Any = ("immune", "other"), **how: Any
) -> cm.Result:
    return cm.cmmc_test(
        patterns, cm.RandomLabelling(), types=types, small="skip", **QUIET, **how
    )


def _whole_lung(folder: Path, out: str) -> tuple[float, np.ndarray]:
    def from_file_to_report() -> np.ndarray:
        result = _labelling(tissue.lung(folder))
        result.save(out)
        return result.p_values

    return timed(from_file_to_report)


def lung(folder: Path | None) -> Iterator[Row]:
    if folder is None:
        return
    with tempfile.TemporaryDirectory() as out:
        (ours, p_values), peak = in_new_process(_whole_lung, folder, out)
        size = sum(path.stat().st_size for path in Path(out).iterdir()) / 1e6
    images = tissue.lung(folder)
    require_equal(p_values[:4], _labelling(images[:4], engine="r", workers=2).p_values)
    tested = images.take(np.flatnonzero(~np.isnan(p_values)))
    theirs = plain_r("labelling", tested[::4])["image"][0] * len(tested)
    work = f"`lung`, {len(tested)} images, from file to report (R scaled up)"
    yield faster(work, ours, theirs)
    yield amount("The same, peak memory", peak, "GB")
    yield amount("The same, result folder", size, "MB")


def scaling() -> Iterator[Row]:
    def marked(count: int, m: int, side: float) -> list[cm.PointPattern]:
        marks = np.resize(list("abbb"), count)
        return [
            cm.PointPattern(p.xy, p.window, marks)
            for p in uniform(count, m, (0, side, 0, side))
        ]

    def time_of(patterns: Any) -> float:
        how = {"types": ("a", "b"), "r_max": 0.1, "engine": "native", "n_sim": 999}
        return seconds(partial(_labelling, patterns, **how), 1)

    base = time_of(marked(1000, 30, 1))
    ratio = time_of(marked(1000, 300, 1)) / base
    yield amount("Ten times the images", ratio, "times as long")
    for name, test in {
        "labelling": lambda count, side: time_of(marked(count, 4, side)),
        "Poisson": lambda count, side: seconds(
            partial(
                cm.cmmc_test,
                uniform(count, 4, (0, side, 0, side)),
                cm.Poisson(1000),
                r_max=0.1,
                engine="native",
                n_sim=499,
                **QUIET,
            ),
            3,
        ),
    }.items():
        ratio = test(10_000, 10**0.5) / test(1000, 1)
        work = f"Ten times the points in ten times the area, {name}"
        yield amount(work, ratio, "times as long")


def theory() -> Iterator[Row]:
    for m, n in [(100, 1_000_000), (1000, 10_000)]:
        bh = [j * (n + 1) // (20 * m) for j in range(1, m + 1)]
        work = f"`exact_fwer`, BH's thresholds, m = {m}, n = {n:,}"
        yield amount(work, seconds(partial(cm.exact_fwer, n, bh), 3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tissue", type=Path, help="has lung.csv.gz and islets.csv.gz")
    parser.add_argument("--data", type=Path, help="has glands.csv and meta.csv")
    parser.add_argument("parts", nargs="*", help="by default, all")
    given = parser.parse_args()
    parts: dict[str, Callable[[], Iterator[Row]]] = {
        "paper": paper,
        "polygon": polygon,
        "lung": partial(lung, given.tissue),
        "screen": partial(screening.islets, given.tissue),
        "screen-slide": screening.slide,
        "subjects-only": commands.subjects_only,
        "slide": slides.slide,
        "cohorts": slides.cohorts,
        "curves": curves,
        "j": j_curve,
        "ranking": ranking,
        "scaling": scaling,
        "theory": theory,
        "reading": reading.rows,
        "demo": commands.demo,
        "reproduce": commands.reproduce,
        "interruption": commands.interruption,
        "glands": partial(commands.sweat_glands, given.data),
    }
    if given.tissue is None:
        print("Without --tissue, `lung` and `islets` are left out.", file=sys.stderr)
    print_rows(itertools.chain(*(parts[name]() for name in given.parts or parts)))


if __name__ == "__main__":
    main()
