"""The cache on a full disk, under a umask, and from the first release."""

import errno
import os
import subprocess
import sys

import numpy as np
import pytest

import cmmc_r as cm


def run(patterns, null, **settings):
    settings = {"n_sim": 99, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


@pytest.mark.cautions("not-cached")
def test_a_full_disk_costs_the_cache_and_not_the_run(
    mixed, result, tmp_path, monkeypatch
):
    def full(file, **arrays):
        file.write(b"part")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", full)
    found = run(mixed, "poisson(80)", n_sim=199, cache=tmp_path)
    assert found.p_values.tolist() == result.p_values.tolist()
    assert f"{tmp_path} cannot be written (No space" in found.warnings[0]
    assert not list(tmp_path.iterdir())


def test_cache_files_follow_the_umask(mixed, tmp_path):
    before = os.umask(0o002)
    try:
        run(mixed, "poisson(80)", cache=tmp_path)
    finally:
        os.umask(before)
    assert {path.stat().st_mode & 0o777 for path in tmp_path.iterdir()} == {0o664}


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_a_cache_of_the_first_release_is_not_used(released, tmp_path):
    code = (
        "import cmmc_r as cm; X = cm.PointPattern([(0, 0), (1, 1)], (0, 1, 0, 1))\n"
        f"cm.cmmc_test(X, 'poisson(9)', n_sim=9, seed=1, cache={str(tmp_path)!r})"
    )
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", code], cwd=released, check=True
    )
    exec(code)
    assert len(list(tmp_path.iterdir())) == 2
