"""Search random scenarios of true nulls for wrong p-values.

It lists each scenario that rejects too often with no fitting warning, whose engines
give different p-values, or that ends in an error other than an InputError. The exit
status is 1 if any is listed.
Usage: python benchmarks/true_nulls.py --seed 1 --scenarios 500
"""

from __future__ import annotations

import argparse
import multiprocessing
import re
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from search.drawing import draw, draw_adaptive_test, draw_only_comparison, draw_own_null
from search.judging import Scenario, Verdict, judge
from search.screens import draw_screen

# From a seed and a number to a scenario.
Draw = Callable[[int, int], Scenario]


def examine(seed: int, number: int, drawing: Draw = draw) -> tuple[Verdict, float]:
    """The verdict on one scenario, and the processor's seconds that it took."""
    start = time.process_time()
    verdict = judge(drawing(seed, number), seed, number)
    return verdict, time.process_time() - start


def examine_all(
    seed: int, numbers: Sequence[int], workers: int, drawing: Draw = draw
) -> Iterator[tuple[Verdict, float]]:
    """`examine` for each number, in order."""
    examine_one = partial(examine, seed, drawing=drawing)
    if workers == 1:
        yield from map(examine_one, numbers)
        return
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(examine_one, numbers)


def gist(refusal: str) -> str:
    """A refusal's first words, without the names and numbers of its patterns."""
    general = re.sub(r"'[^']*'|\d[\d.,]*", "_", refusal)
    return " ".join(general.split(":")[0].split()[:14])


def print_summary(verdicts: dict[int, Verdict]) -> None:
    """Count the scenarios by outcome, fault, excuse and refusal."""
    groups = defaultdict(list)
    for number, verdict in verdicts.items():
        headings = [verdict.outcome]
        headings += [f"listed for: {kind}" for kind in verdict.faults]
        if verdict.outcome == "excused":
            headings.append(f"excused by: {verdict.excuse}")
        extent = "refused" if verdict.tally.tested == 0 else "some rounds refused"
        headings += {f"{extent}: {gist(message)}" for message in verdict.refusals}
        for heading in headings:
            groups[heading].append(number)
    for heading, numbers in sorted(groups.items()):
        which = "" if heading == "cleared" else f" {numbers}"
        print(f"{len(numbers):5} {heading}{which}")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scenarios", type=int, default=500, help="how many to draw")
    parser.add_argument(
        "--only", type=int, nargs="+", metavar="NUMBER", help="run just these scenarios"
    )
    parser.add_argument("--workers", type=int, default=1, help="processes to use")
    alone = parser.add_mutually_exclusive_group()
    alone.add_argument("--screens", action="store_true", help="search `screen` alone")
    alone.add_argument(
        "--comparisons", action="store_true", help="search `compare` alone"
    )
    alone.add_argument(
        "--adaptive", action="store_true", help="search the adaptive measure alone"
    )
    alone.add_argument(
        "--own-nulls",
        action="store_true",
        help="search compartments and own fits alone",
    )
    options = parser.parse_args(arguments)
    drawing: Draw = draw
    if options.screens:
        drawing = draw_screen
    elif options.comparisons:
        drawing = draw_only_comparison
    elif options.adaptive:
        drawing = draw_adaptive_test
    elif options.own_nulls:
        drawing = draw_own_null

    numbers = options.only or range(options.scenarios)
    examined = examine_all(options.seed, numbers, options.workers, drawing)
    verdicts, total = {}, 0.0
    for number, (verdict, seconds) in zip(numbers, examined):
        verdicts[number] = verdict
        total += seconds
        lines = [f"{number}: {verdict.outcome}, {verdict.tally}, {seconds:.1f} s"]
        lines += [f"{kind}: {fault}" for kind, fault in verdict.faults.items()]
        if options.only:
            lines += [f"refusal: {text}" for text in dict.fromkeys(verdict.refusals)]
        if options.only or verdict.outcome in ("listed", "undecided"):
            lines.append(str(drawing(options.seed, number)))
        print("\n    ".join(lines), flush=True)

    print(
        f"\nSeed {options.seed}: {len(verdicts)} scenarios in {total:.0f} CPU seconds"
    )
    print_summary(verdicts)
    listed = sum(verdict.outcome == "listed" for verdict in verdicts.values())
    if not listed:
        print("No scenario is listed.")
    return int(listed > 0)


if __name__ == "__main__":
    sys.exit(main())
