import resource
import runpy
import subprocess
import sys
from contextlib import contextmanager

import numba
import pytest

SOURCE = """from cmmc_r.compute.compiled import compiled
@compiled
def kernel(x):
    return x * {factor}
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives the kernel as a new process would have it, with a cache in tmp_path."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    source = tmp_path / "kernels.py"
    source.write_text(SOURCE.format(factor=2))
    return lambda: runpy.run_path(str(source), run_name="__main__")["kernel"]


@contextmanager
def largest_file(size):
    """Writing beyond this many bytes fails, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[::-1]]
)
def test_a_damaged_cache_is_repaired(fresh, tmp_path, suffix, damage):
    fresh()(1)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    first, second = fresh(), fresh()
    assert first(4) == 8 and not first.stats.cache_hits
    assert second(4) == 8 and second.stats.cache_hits


def test_a_damaged_cache_on_a_full_disk(fresh, tmp_path):
    fresh()(1)
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    with largest_file(0):
        found = fresh()(4)
    assert found == 8


def test_a_disk_that_fills_up_leaves_no_older_code_in_use(fresh, tmp_path):
    fresh()(1)
    (code,) = tmp_path.rglob("*.nbc")
    (tmp_path / "kernels.py").write_text(SOURCE.format(factor=10))
    with largest_file(code.stat().st_size // 2):  # room for the index alone
        found = fresh()(4)
    assert found == fresh()(4) == 40


CALLER = """from cmmc_r.compute.compiled import compiled
from {module} import kernel as called
@compiled
def kernel(x):
    return called(x) + 1
"""


def test_a_change_is_noticed_by_the_kernels_of_other_files(tmp_path):
    def in_new_process():
        code = "from outer import kernel as k; print(k(4), len(k.stats.cache_hits))"
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    (tmp_path / "outer.py").write_text(CALLER.format(module="middle"))
    (tmp_path / "middle.py").write_text(CALLER.format(module="inner"))
    (tmp_path / "inner.py").write_text(SOURCE.format(factor=2))
    assert in_new_process() == ["10", "0"]
    (tmp_path / "inner.py").write_text(SOURCE.format(factor=10))
    assert in_new_process() == ["42", "0"]
    assert in_new_process() == ["42", "1"]
