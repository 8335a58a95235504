"""Conformal multiple Monte Carlo tests for replicated point patterns.

Start with `read_patterns`, `fit_null` and `cmmc_test`. Importing starts no R.
"""

from cmmc_r import notices
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.comparing.run import compare
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.screening.run import screen
from cmmc_r.analysis.testing.result import Result
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.analysis.testing.supplied import cmmc_test_curves
from cmmc_r.crosscheck.compare import crosscheck
from cmmc_r.curves.summarize import summarize
from cmmc_r.errors import (
    CmmcError,
    CmmcWarning,
    InputError,
    MismatchError,
    RError,
    WorkerError,
)
from cmmc_r.inference import laws
from cmmc_r.inference.fwer import exact_fwer, procedure_fwer, simulated_fwer
from cmmc_r.inference.global_tests import global_test
from cmmc_r.inference.multitest import multitest
from cmmc_r.inference.planning import plan
from cmmc_r.models.cox import LGCP, MatClust, Thomas
from cmmc_r.models.fitting import Mixture
from cmmc_r.models.generative import Generative
from cmmc_r.models.gibbs import HardCore, Strauss
from cmmc_r.models.poisson import Poisson
from cmmc_r.models.sequential import Sequential
from cmmc_r.models.simulation import simulate
from cmmc_r.notices.base import Notice
from cmmc_r.nulls.catalogue import fit_null
from cmmc_r.nulls.fitted_to_each import FittedToEach
from cmmc_r.nulls.labelling import RandomLabelling, RandomShift
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window
from cmmc_r.power.study import power_study
from cmmc_r.ranking.p_values import concatenated_test, conformal_pvalues
from cmmc_r.reading.curve_files import read_curves
from cmmc_r.reading.r_objects import from_r, load_dataset, to_r
from cmmc_r.reading.reader import read_patterns
from cmmc_r.report.loading import load_result
from cmmc_r.version import __version__

__all__ = [
    "CmmcError",
    "CmmcWarning",
    "Comparison",
    "FittedToEach",
    "Generative",
    "HardCore",
    "InputError",
    "LGCP",
    "MatClust",
    "MismatchError",
    "Mixture",
    "Notice",
    "PatternSet",
    "PointPattern",
    "Poisson",
    "RError",
    "RandomLabelling",
    "RandomShift",
    "Result",
    "Screen",
    "Sequential",
    "Strauss",
    "Thomas",
    "Window",
    "WorkerError",
    "__version__",
    "cmmc_test",
    "cmmc_test_curves",
    "compare",
    "concatenated_test",
    "conformal_pvalues",
    "crosscheck",
    "exact_fwer",
    "fit_null",
    "from_r",
    "global_test",
    "laws",
    "load_dataset",
    "load_result",
    "multitest",
    "notices",
    "plan",
    "power_study",
    "procedure_fwer",
    "read_curves",
    "read_patterns",
    "screen",
    "simulate",
    "simulated_fwer",
    "summarize",
    "to_r",
]
