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

import pytest
from helpers import ROOT

import cmmc_r as cm

LAYERS = """inference patterns bridge compute models curves ranking reading settings
nulls analysis report power paper crosscheck cli"""
PUBLIC = """CmmcError CmmcWarning Comparison Generative HardCore InputError LGCP
MatClust MismatchError Mixture PatternSet PointPattern Poisson RError RandomLabelling
RandomShift Result Sequential Strauss Thomas Window WorkerError __version__
cmmc_test cmmc_test_curves compare concatenated_test
conformal_pvalues crosscheck exact_fwer fit_null from_r global_test laws load_dataset
load_result multitest plan power_study procedure_fwer read_curves read_patterns simulate
simulated_fwer summarize to_r"""


def test_the_public_names():
    assert cm.__all__ == PUBLIC.split()


def test_a_layer_imports_only_earlier_ones_and_only_the_bridge_has_rpy2():
    layers = LAYERS.split()
    for place, layer in enumerate(layers):
        for path in (ROOT / "cmmc_r" / layer).rglob("*.py"):
            tree = ast.parse(path.read_text())
            for node in tree.body:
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


def test_no_import_circle_but_the_results_own_display():
    graph = {}
    for path in (ROOT / "cmmc_r").rglob("*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        graph[name] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                inside = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name] |= {node.module, *inside}
    for kind in ("testing", "comparing"):
        result = f"cmmc_r.analysis.{kind}.result"
        graph[result] = {name for name in graph[result] if ".report." not in name}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("cmmc_r.nulls.base") < order.index("cmmc_r.analysis.testing.run")


def test_the_docstrings_examples():
    modules = pkgutil.walk_packages(cm.__path__, "cmmc_r.")
    outcomes = [doctest.testmod(importlib.import_module(m.name)) for m in modules]
    assert sum(o.failed for o in outcomes) == 0 < sum(o.attempted for o in outcomes)


@pytest.mark.get
@pytest.mark.parametrize("source", ["wheel", "sdist", "git"])
def test_an_installation_outside_the_checkout_runs(source, tmp_path):
    def run(*command, **options):
        return subprocess.check_output(command, cwd=tmp_path, text=True, **options)

    copy, target = tmp_path / "copy", tmp_path / "site"
    for name in ("cmmc_r", "r_scripts"):
        shutil.copytree(
            ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pyc*")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    pip = [sys.executable, "-m", "pip", "-q"]
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    if source == "wheel":
        run(*pip, "wheel", *offline, copy)
        (origin,) = tmp_path.glob("*.whl")
    elif source == "sdist":
        run(sys.executable, "-m", "build", "-snx", "--outdir", tmp_path, copy)
        (origin,) = tmp_path.glob("*.tar.gz")
    else:
        git = [
            "git",
            "-C",
            copy,
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@localhost",
        ]
        for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
            run(*git, *step)
        origin = f"git+{copy.as_uri()}"
    run(*pip, "install", *offline, "--target", target, origin)
    shutil.rmtree(copy)
    wanted = {
        p.relative_to(ROOT)
        for p in (ROOT / "cmmc_r").rglob("*.*")
        if "__pyc" not in str(p)
    }
    wanted |= {"cmmc_r" / p.relative_to(ROOT) for p in ROOT.glob("r_scripts/*.R")}
    assert wanted <= {path.relative_to(target) for path in target.rglob("*")}
    # -S keeps the checkout's own editable install out of sight.
    env = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(target), *site.getsitepackages()])
    }
    command = [
        sys.executable,
        "-S",
        target / "bin" / "cmmc-r",
        "test",
        "spatstat:cells",
    ]
    run(
        *command,
        "--null",
        "poisson(42)",
        "--n-sim",
        "39",
        "--engine",
        "r",
        "--out",
        "out",
        env=env,
    )
    assert cm.load_result(tmp_path / "out").ids == ("1",)
