import ast
import doctest
import graphlib
import importlib
import os
import pkgutil
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, in_r

import cmmc_r as cm

LAYERS = """notices inference patterns bridge compute models curves ranking reading
settings checks nulls analysis report power paper crosscheck cli"""
PUBLIC = """CmmcError CmmcWarning Comparison FittedToEach Generative HardCore InputError
LGCP MatClust MismatchError Mixture Notice PatternSet PointPattern Poisson RError
RandomLabelling RandomShift Result Screen Sequential Strauss Thomas Window WorkerError
__version__ cmmc_test cmmc_test_curves compare concatenated_test
conformal_pvalues crosscheck exact_fwer fit_null from_r global_test laws load_dataset
load_result multitest notices plan power_study procedure_fwer read_curves read_patterns
screen simulate simulated_fwer summarize to_r"""


def test_the_public_names():
    assert cm.__all__ == PUBLIC.split()


def test_a_layer_imports_only_earlier_ones_and_only_the_bridge_has_rpy2():
    layers = LAYERS.split()
    for place, layer in enumerate(layers):
        for path in (ROOT / "cmmc_r" / layer).rglob("*.py"):
            tree = ast.parse(path.read_text())
            for node in ast.walk(tree):
                if isinstance(node, ast.ImportFrom) and node.module.startswith(
                    "cmmc_r."
                ):
                    assert node.module.split(".")[1] not in layers[place + 1 :], path
            imports = [
                n for n in ast.walk(tree) if isinstance(n, (ast.Import, ast.ImportFrom))
            ]
            assert layer == "bridge" or not any(
                "rpy2" in ast.unparse(n) for n in imports
            )


def test_no_import_circle():
    graph = {}
    for path in (ROOT / "cmmc_r").rglob("*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        graph[name] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                inside = (f"{node.module}.{alias.name}" for alias in node.names)
                # `from cmmc_r import notices` needs that module, and not the whole.
                graph[name] |= {node.module, *inside} - {"cmmc_r"}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("cmmc_r.nulls.base") < order.index("cmmc_r.analysis.testing.run")


def test_the_docstrings_examples():
    modules = pkgutil.walk_packages(cm.__path__, "cmmc_r.")
    outcomes = [doctest.testmod(importlib.import_module(m.name)) for m in modules]
    assert sum(o.failed for o in outcomes) == 0 < sum(o.attempted for o in outcomes)


def run(folder, *command, **options):
    return subprocess.check_output(command, cwd=folder, text=True, **options)


def install(source, folder):
    """Install a copy of the checkout by way of a wheel, an sdist or git."""
    copy, target = folder / "copy", folder / "site"
    for name in ("cmmc_r", "r_scripts"):
        shutil.copytree(
            ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pyc*")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    pip = [sys.executable, "-m", "pip", "-q"]
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    if source == "wheel":
        run(folder, *pip, "wheel", *offline, copy)
        (origin,) = folder.glob("*.whl")
    elif source == "sdist":
        run(folder, sys.executable, "-m", "build", "-snx", "--outdir", folder, copy)
        (origin,) = folder.glob("*.tar.gz")
    else:
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
            run(copy, *git, *step)
        origin = f"git+{copy.as_uri()}"
    run(folder, *pip, "install", *offline, "--no-compile", "--target", target, origin)
    shutil.rmtree(copy)
    return target


def installed_files(target):
    """The bytes of every file, but for caches and pip's records of the origin."""
    return {
        path.relative_to(target): path.read_bytes()
        for path in target.rglob("*")
        if path.is_file()
        and "__pycache__" not in path.parts
        and path.name not in ("RECORD", "direct_url.json")
    }


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    return install("wheel", tmp_path_factory.mktemp("wheel"))


@pytest.mark.get
def test_an_installation_outside_the_checkout_runs(from_wheel, tmp_path):
    wanted = {
        p.relative_to(ROOT)
        for p in (ROOT / "cmmc_r").rglob("*.*")
        if "__pyc" not in str(p)
    }
    of_r = filter(Path.is_file, (ROOT / "r_scripts").rglob("*"))
    wanted |= {"cmmc_r" / p.relative_to(ROOT) for p in of_r}
    assert wanted <= set(installed_files(from_wheel))
    # -S keeps the checkout's own editable install out of sight.
    env = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(from_wheel), *site.getsitepackages()])
    }
    command = [sys.executable, "-S", from_wheel / "bin" / "cmmc-r"]
    command += ["test", "spatstat:cells", "--null", "poisson(42)", "--n-sim", "39"]
    run(tmp_path, *command, "--engine", "r", "--out", "out", env=env)
    assert cm.load_result(tmp_path / "out").ids == ("1",)


@pytest.mark.parametrize("source", ["sdist", "git"])
def test_every_source_installs_the_same_bytes(source, from_wheel, tmp_path):
    assert installed_files(install(source, tmp_path)) == installed_files(from_wheel)


@pytest.fixture(scope="module")
def from_clone(tmp_path_factory):
    """The R scripts beside a .venv, in a folder whose name a shell would misread."""
    clone = tmp_path_factory.mktemp("clone") / "a 'b' $(c) `d`"
    shutil.copytree(ROOT / "r_scripts", clone / "r_scripts")
    (clone / ".venv").symlink_to(sys.prefix)
    return clone


KPPM = 'spatstat.model::kppm(spatstat.data::redwood, ~1, "Thomas")'
LOADING = {
    "clone": 'source(file.path(commandArgs(TRUE), "r_scripts", "cmmc.R"))',
    "wheel": 'library(cmmcr, lib.loc = ".")',
}
# The engine "r" spares a new installation the compiling of the native one.
FROM_R = """
show <- function(...) {
  table <- cmmc_test(..., n_sim = 19, n_r = 17, seed = 3, engine = "r")$table
  cat(sprintf("%.17g", c(table$p_value, table$ratio)), "\\n")
}
show(spatstat.data::waterstriders, "csr")
show(spatstat.data::pyramidal, readRDS("fit.rds"))
"""


@pytest.mark.cautions(
    "fitted-to-one", "rejected-above-alpha", "too-few-null-curves", "unusual-count"
)
@pytest.mark.get
@pytest.mark.parametrize("place", ["clone", "wheel"])
def test_a_fresh_r_gets_pythons_p_values(place, request, tmp_path, no_trial_runs):
    (tmp_path / "script.R").write_text(LOADING[place] + FROM_R)
    fit = in_r(f'local({{fit <- {KPPM}; saveRDS(fit, "{tmp_path}/fit.rds"); fit}})')
    folder = request.getfixturevalue(f"from_{place}")
    env = os.environ | {"CMMC_R_COMMAND": ""}
    if place == "wheel":
        run(tmp_path, "R", "CMD", "INSTALL", "-l", ".", folder / "cmmc_r" / "r_scripts")
        env.pop("PYTHONPATH", None)
    # This start-up file would end any R but the user's own.
    (tmp_path / ".Rprofile").write_text('if (!any(grepl("script", commandArgs()))) q()')
    lines = run(tmp_path, "Rscript", "script.R", folder, env=env).splitlines()
    settings = {"n_sim": 19, "n_r": 17, "seed": 3, "engine": "r"}
    cases = {"waterstriders": "csr", "pyramidal": fit}
    for line, (name, null) in zip(lines, cases.items(), strict=True):
        table = cm.cmmc_test(cm.load_dataset(name), null, **settings).table
        assert list(map(float, line.split())) == [*table["p_value"], *table["ratio"]]
