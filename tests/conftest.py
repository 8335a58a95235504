import compileall
import os
import random
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import ROOT, SHARED, UNIT, typed, unpack_release
from hypothesis import HealthCheck, settings

import cmmc_r as cm
from cmmc_r.analysis.testing import forecast
from cmmc_r.bridge.calls import has_get
from cmmc_r.cli.main import run
from cmmc_r.compute import seeds
from cmmc_r.report import style

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SLOW_FILES = (
    "test_docs.py test_workers.py test_uniformity.py test_invariance.py "
    "test_reproduce.py test_gland_models.py test_package.py test_commands.py "
    "test_validity.py test_result_folder.py test_released.py test_spatstat_models.py "
    "test_r_processes.py test_calls_from_r.py"
).split()


def pytest_sessionstart():
    """Store the package's bytecode, even under PYTHONDONTWRITEBYTECODE.

    Otherwise each of the many processes that the tests start would compile it again.
    """
    compileall.compile_dir(ROOT / "cmmc_r", quiet=2)


def pytest_collection_modifyitems(items):
    """Run the slow files first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.name not in SLOW_FILES)


def pytest_runtest_setup(item):
    if item.get_closest_marker("get") and not has_get() and not os.environ.get("CI"):
        pytest.skip("GET is not installed; run cmmc-r install-r-packages")


@pytest.hookimpl(hookwrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    """Note the cautions that a test shows, for `pytest_runtest_makereport`.

    Some cautions depend on chance, so a test draws the same seeds in every run.
    """
    pyfuncitem.cautions = {}

    def warn(caution, stacklevel):
        pyfuncitem.cautions[caution.code] = caution.text
        warnings.warn(caution, stacklevel=stacklevel + 1)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cm.notices.base, "warnings", SimpleNamespace(warn=warn))
        draw = random.Random(pyfuncitem.name).randrange
        patch.setattr(seeds, "secrets", SimpleNamespace(randbelow=draw))
        yield


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    """Fail a test that showed a caution which no mark `cautions` of its own names."""
    report = (yield).get_result()
    if call.when != "call" or not report.passed:
        return
    # Whether a forecast is given depends on the speed of the machine.
    expected = {"forecast"}.union(*(m.args for m in item.iter_markers("cautions")))
    unexpected = {c: text for c, text in item.cautions.items() if c not in expected}
    if unexpected:
        report.outcome = "failed"
        report.longrepr = f"Unexpected cautions: {unexpected}"


@pytest.fixture(scope="session")
def glands():
    usual = SHARED / "reference" / "sweat_glands"
    folder = Path(os.environ.get("CMMC_R_GLANDS", usual)).resolve()
    if not (folder / "glands.csv").is_file():
        pytest.skip("the sweat gland data are not shipped; set CMMC_R_GLANDS")
    return folder


@pytest.fixture(scope="session")
def tissue():
    folder = Path(os.environ.get("CMMC_R_TISSUE", SHARED / "reference" / "tissue"))
    if not (folder / "lung.csv.gz").is_file():
        pytest.skip("the tissue data are not shipped; set CMMC_R_TISSUE")
    return folder.resolve()


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """A folder with the package as it was first released."""
    return unpack_release("9dc9f52", tmp_path_factory.mktemp("released"))


@pytest.fixture(scope="session")
def mixed():
    """Three Poisson patterns, then two that are clearly clustered."""
    rng = np.random.default_rng(1)
    plain = [cm.PointPattern(rng.random((n, 2)), UNIT) for n in (78, 80, 83)]
    parents = np.repeat(rng.random((2, 16, 2)), 5, axis=1)
    clustered = [cm.PointPattern(rng.normal(xy, 0.02) % 1, UNIT) for xy in parents]
    groups = {"group": ["plain"] * 3 + ["clustered"] * 2}
    return cm.PatternSet([*plain, *clustered], list("abcde"), groups)


@pytest.fixture(scope="session")
def result(mixed):
    return cm.cmmc_test(mixed, cm.Poisson(80), n_sim=199, seed=1, engine="native")


@pytest.fixture
def no_pixels(monkeypatch):
    """Build figures but leave their PNGs empty, for a test that looks at none."""
    monkeypatch.setattr(style, "_drawn_as_png", lambda figure: b"")


@pytest.fixture
def no_trial_runs(monkeypatch):
    """Skip the timed trials behind the warning that n_sim is too small."""
    monkeypatch.setattr(forecast, "_seconds", lambda *arguments: 0)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in a scratch folder: (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return call


@pytest.fixture(scope="module")
def images():
    """Three with independent types, and two in which every a has a b beside it."""
    rng = np.random.default_rng(1)
    patterns = [typed(UNIT, rng) for _ in range(5)]
    for i in (3, 4):
        xy = patterns[i].xy.copy()
        xy[30:60] = rng.normal(xy[:30], 0.01) % 1
        patterns[i] = cm.PointPattern(xy, UNIT, patterns[i].marks)
    return cm.PatternSet(patterns, attributes={"group": list("xxxyy")})
