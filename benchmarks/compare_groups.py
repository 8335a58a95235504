"""Measure the error rate and the power of `cm.compare`, with standard errors.

flu: the p-value with equal weights, beside that of GET's `graph.fanova`.
crc, lung, islets: the share of p-values at most 0.05 when the subjects are dealt into
two groups at random, and when one group then loses four in five cells of a type.
power: how often a shift between two groups of 20 is found, beside t-tests.
Usage: python benchmarks/compare_groups.py DIR, where DIR has the tissue.
"""

from __future__ import annotations

import argparse
import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from tissue import CRC_WINDOW, LUNG_WINDOW

import cmmc_r as cm
from cmmc_r.analysis.comparing.dealings import dealings
from cmmc_r.analysis.comparing.permutation import permutation_test
from cmmc_r.analysis.comparing.subject_curves import pooled_curves
from cmmc_r.bridge.session import session
from cmmc_r.compute.runner import Runner
from cmmc_r.compute.seeds import stream
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.patterns.pattern import MIN_POINTS
from cmmc_r.settings import Settings

ALPHA, N_SIM, N_R = 0.05, 199, 33
QUICKLY = {"engine": "native", "progress": False}

# The share of a type's cells that thinning leaves, and the thinnings of each image.
KEPT, THINNINGS = 0.2, 4

# For each cohort: its subjects' column, the longest distance, and the types to compare.
# The first of two types is the one that is thinned.
COHORTS = {
    "crc": (
        "subject",
        100,
        [
            ("b_cells",),
            ("cd8_t_cells",),
            ("tumor_cells",),
            ("b_cells", "cd68_cd163_macrophages"),
            ("cd4_t_cells_cd45ro", "smooth_muscle"),
            ("granulocytes", "tumor_cells"),
        ],
    ),
    "lung": ("patient", 50, [("immune",), ("other",), ("immune", "other")]),
    "islets": ("donor", 50, [("Tc",), ("alpha",), ("Tc", "beta"), ("delta", "alpha")]),
}

# The share of points that lie close to another: in the first group, and after shifts.
SHARES = [0.2, 0.25, 0.3]


def with_error(rejected: list[bool] | np.ndarray) -> str:
    """A share in per cent, with its standard error."""
    share = np.mean(rejected)
    error = math.sqrt(share * (1 - share) / len(rejected))
    return f"{100 * share:.1f} ± {100 * error:.1f} %"


def measure_flu(n_sim: int = 4999) -> None:
    """Give the same cross-type L curves to `compare` and to `graph.fanova`."""
    ri = session().ri
    r = np.linspace(0, 200, N_R)
    fanova = ri.evalr(
        """function(values, r, groups, nsim) {
          set.seed(1)
          curves <- GET::create_curve_set(list(r = r, obs = matrix(values, length(r))))
          attr(GET::graph.fanova(nsim, curves, factor(groups), contrasts = TRUE), "p")
        }"""
    )
    for types in (("M2", "HA"), ("M2", "M1")):
        stained = f"subset(spatstat.data::flu, stain == '{'-'.join(types)}')"
        ri.evalr(f"library(spatstat.geom); stained <- {stained}")
        images = cm.from_r(ri.evalr("lapply(stained$pattern, identity)"))
        groups = list(ri.evalr("as.character(stained$virustype)"))
        curves = cm.summarize(images, "L", r, "native", types=types)
        how = {"n_sim": n_sim, "seed": 1, **QUICKLY}
        found = {
            name: cm.compare(curves, groups, weights=name, **how).p_value
            for name in ("precision", "equal")
        }
        (found["graph.fanova"],) = fanova(
            ri.FloatSexpVector(curves.values[:, 1:].ravel()),
            ri.FloatSexpVector(r[1:]),
            ri.StrSexpVector(groups),
            n_sim,
        )
        texts = [
            f"{name} {p:.4f} ± {math.sqrt(p * (1 - p) / n_sim):.4f}"
            for name, p in found.items()
        ]
        print(f"flu {'-'.join(types)}: {', '.join(texts)}", flush=True)


def read_cohort(folder: Path, name: str) -> cm.PatternSet:
    """All cells of each image, with its subject as an attribute."""
    cells = pd.read_csv(folder / f"{name}.csv.gz")
    images, subjects = {}, []
    for image, own in cells.groupby("image", sort=False):
        rectangle = (0, own["x"].max(), 0, own["y"].max())
        window = {"crc": CRC_WINDOW, "lung": LUNG_WINDOW}.get(name, rectangle)
        xy = own[["x", "y"]].to_numpy()
        images[image] = cm.PointPattern(xy, window, own["type"].to_numpy())
        subjects.append(str(own[COHORTS[name][0]].iloc[0]))
    return cm.PatternSet(images, attributes={"subject": subjects})


def thinned(
    images: cm.PatternSet, name: str, rng: np.random.Generator
) -> cm.PatternSet:
    """The images without four in five cells of one type."""
    return images.replaced(
        image.subset(~image.is_type(name) | (rng.random(len(image)) < KEPT))
        for image in images
    )


@dataclass(frozen=True)
class Versions:
    """The K of all images, whole and after each thinning, so that none is made twice.

    Attributes:
        curves: those of all versions. An image with too few cells has none.
        of_all: for each curve, the K of all cells of that version of its image.
        subjects: the number of each curve's subject.
        versions: the number of each curve's thinning, or 0 if it is whole.
    """

    curves: cm.Curves
    of_all: np.ndarray
    subjects: np.ndarray
    versions: np.ndarray

    @classmethod
    def of(cls, sets: list[cm.PatternSet], types: tuple, r: np.ndarray) -> Versions:
        """The curves of some sets of the same images, of which the first is whole."""
        numbers = pd.factorize(pd.Series(sets[0].attribute("subject")))[0]
        usable = [
            (image, subject, version)
            for version, images in enumerate(sets)
            for image, subject in zip(images, numbers)
            if min(image.counts_of(types)) >= MIN_POINTS
        ]
        images, subjects, versions = zip(*usable)
        curves = cm.summarize(list(images), "K", r, "native", types=types)
        of_all = cm.summarize(list(images), "K", r, "native").values
        return cls(curves, of_all, np.array(subjects), np.array(versions))

    def p_value(
        self, groups: np.ndarray, used: np.ndarray, relative: bool, settings: Settings
    ) -> float:
        """What `compare` gives, where each subject has a group and a `used` version.

        It takes the same steps, since `compare` has no `relative` for supplied curves.
        """
        rows = np.flatnonzero(self.versions == used[self.subjects])
        left, owners = np.unique(self.subjects[rows], return_inverse=True)
        if len(set(groups[left])) < 2:
            return math.nan
        expected = self.of_all[rows] if relative else None
        shares = np.ones(len(rows))
        subjects = Subjects(list(map(str, left)), owners)
        curves = pooled_curves(self.curves.take(rows), expected, subjects, shares, True)
        blocks = np.zeros(len(left), int)
        codes = (groups[left] != groups[0]).astype(int)
        dealt = dealings(codes, blocks, N_SIM, stream(settings.seed, "dealings"))
        ids = list(map(str, left))
        with Runner.of(1, None, False) as runner:
            return permutation_test(
                curves, dealt, blocks, ids, settings, runner
            ).p_value


def random_halves(count: int, rng: np.random.Generator) -> np.ndarray:
    """For each subject, group 0 or 1."""
    return rng.permutation(count) % 2


def confirmed_settings(
    sets: list[cm.PatternSet], versions: Versions, types: tuple
) -> Settings:
    """Check that `Versions` gives the p-value of `compare`, and return its settings."""
    subjects = pd.factorize(pd.Series(sets[0].attribute("subject")))[0]
    groups = np.arange(subjects.max() + 1) % 2
    images = sets[0].replaced(sets[g][i] for i, g in enumerate(groups[subjects]))
    how = {"types": types, "r": versions.curves.r, "n_sim": N_SIM, "seed": 1, **QUICKLY}
    result = cm.compare(
        images, groups[subjects], pool_by="subject", relative=True, small="skip", **how
    )
    found = versions.p_value(groups, groups, True, result.settings)
    if found != result.p_value:
        raise RuntimeError(f"compare gives {result.p_value}, and its steps {found}.")
    return result.settings


def rejections(
    versions: Versions, relative: bool, thin: bool, settings: Settings, repetitions: int
) -> np.ndarray:
    """Whether each of some random dealings is rejected; `thin` thins one group."""
    rng = np.random.default_rng([2, relative, thin, versions.curves.values.size])
    count = versions.subjects.max() + 1
    p_values = np.empty(repetitions)
    for i in range(repetitions):
        groups = random_halves(count, rng)
        used = groups * thin * rng.integers(1, THINNINGS, count, endpoint=True)
        seeded = replace(settings, seed=int(rng.integers(2**31)))
        p_values[i] = versions.p_value(groups, used, relative, seeded)
    return p_values[~np.isnan(p_values)] <= ALPHA


def cohort_versions(folder: Path, name: str) -> tuple[dict[tuple, Versions], Settings]:
    """The curves of each choice of types, and the settings to compare them with."""
    _, r_max, choices = COHORTS[name]
    images = read_cohort(folder, name)
    r = np.linspace(0, r_max, N_R)
    rng = np.random.default_rng(1)
    found = {}
    for types in choices:
        sets = [images, *(thinned(images, types[0], rng) for _ in range(THINNINGS))]
        found[types] = Versions.of(sets, types, r)
    return found, confirmed_settings(sets, found[types], types)


def measure_cohort(folder: Path, name: str, repetitions: int) -> None:
    """Print the share of rejections for each choice of types, and for all together."""
    found, settings = cohort_versions(folder, name)
    for relative in (False, True):
        heading = f"{name}, relative" if relative else name
        totals: dict[bool, list[bool]] = {False: [], True: []}
        for types, versions in found.items():
            shares = []
            for thin, total in totals.items():
                rejected = rejections(versions, relative, thin, settings, repetitions)
                total.extend(rejected)
                shares.append(with_error(rejected))
            print(f"{heading}, {' to '.join(types)}: {', thinned '.join(shares)}")
        shares = [with_error(total) for total in totals.values()]
        print(f"{heading}, all: {', thinned '.join(shares)}", flush=True)


def paired_points(share: float, rng: np.random.Generator) -> cm.PointPattern:
    """One subject: about 150 points, of which about this share lie close to another."""
    count = round(150 * rng.lognormal(0, 0.3))
    followers = round(count * np.clip(rng.normal(share, 0.05), 0, 0.5))
    xy = rng.random((count, 2))
    xy[:followers] = rng.normal(xy[count - followers :], 0.02) % 1
    return cm.PointPattern(xy, (0, 1, 0, 1))


def measure_power(repetitions: int, subjects: int = 1000) -> None:
    """Draw studies of 20 against 20 from so many subjects of each kind."""
    rng = np.random.default_rng(3)
    r = np.linspace(0, 0.25, N_R)
    patterns = [paired_points(s, rng) for s in SHARES for _ in range(subjects)]
    curves = cm.summarize(patterns, "L", r, "native")
    for place, share in enumerate(SHARES):
        by_compare, by_t_tests = [], []
        for seed in range(repetitions):
            rows = rng.choice(subjects, 40, replace=False)
            rows[20:] += place * subjects
            study = curves.take(rows)
            groups = ["a"] * 20 + ["b"] * 20
            result = cm.compare(study, groups, n_sim=N_SIM, seed=seed, **QUICKLY)
            by_compare.append(result.rejected)
            first, second = np.split(study.values[:, 1:], 2)
            p_values = stats.ttest_ind(first, second, equal_var=False).pvalue
            by_t_tests.append(p_values.min() * len(p_values) <= ALPHA)
        print(
            f"power, {SHARES[0]} against {share}: compare {with_error(by_compare)}, "
            f"t-tests after Bonferroni {with_error(by_t_tests)}",
            flush=True,
        )


def main() -> None:
    parts = ["flu", *COHORTS, "power"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--repetitions", type=int, default=250)
    options = parser.parse_args()
    warnings.simplefilter("ignore", cm.CmmcWarning)
    for part in options.parts:
        if part == "flu":
            measure_flu()
        elif part == "power":
            measure_power(options.repetitions)
        else:
            measure_cohort(options.folder, part, options.repetitions)


if __name__ == "__main__":
    main()
