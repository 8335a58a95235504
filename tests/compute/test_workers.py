import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from helpers import COMMAND, long_table, uniform

import cmmc_r as cm
from cmmc_r.bridge.session import session
from cmmc_r.compute import executors, runner

pytestmark = pytest.mark.usefixtures("no_trial_runs")
MODEL = "strauss(80, 0.5, 0.04)"


def outcome(patterns, null=MODEL, **settings):
    settings = {"n_sim": 160, "seed": 3, "n_r": 65, **settings}
    result = cm.cmmc_test(patterns, null, **settings)
    return result.p_values.tolist(), result.samples[0].null_curves.tobytes()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(processes):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if running(process)]


@pytest.fixture(scope="module")
def expected(mixed):
    return outcome(mixed)


@pytest.fixture
def cluster():
    import distributed

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, **options
    ) as local:
        yield local


def test_one_seed_gives_one_result_anywhere(mixed, expected, monkeypatch):
    assert outcome(mixed, workers=2) == expected
    with ThreadPoolExecutor(2) as threads:
        assert outcome(mixed, workers=threads) == expected
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert outcome(mixed, workers=processes) == expected
    monkeypatch.setattr(runner, "WORTH_WORKERS_SECONDS", 0)
    assert outcome(mixed, workers="auto") == expected


@pytest.mark.cautions("too-few-null-curves", "too-few-subjects")
def test_a_screen_gives_one_result_anywhere(images, cluster):
    def table(workers):
        options = {"n_sim": 99, "seed": 1, "engine": "native", "independent": True}
        found = cm.screen(images, by="group", workers=workers, **options)
        return found.table.to_csv() + found.pairs.to_csv()

    assert table(1) == table(2) == table(cluster.scheduler_address)


@pytest.mark.usefixtures("no_pixels")
def test_a_dask_cluster(mixed, expected, cluster, cli, monkeypatch):
    assert outcome(mixed, workers=cluster.scheduler_address) == expected
    long_table(mixed).to_csv("points.csv", index=False)
    command = [
        "test",
        "points.csv",
        "--window",
        "0,1,0,1",
        "--null",
        MODEL,
        "--seed",
        3,
    ]
    command += ["--n-sim", 160, "--n-r", 65, "--scheduler", cluster.scheduler_address]
    assert cli(*command, "--out", "out")[0] == 0
    assert cm.load_result("out").p_values.tolist() == expected[0]
    cluster.scale(0)
    wait_until(lambda: not cluster.scheduler.workers)
    monkeypatch.setattr(executors, "CLUSTER_PATIENCE_SECONDS", 1)
    with pytest.raises(cm.WorkerError, match="no worker"):
        outcome(mixed, workers=cluster.scheduler_address)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_r_is_refused_rather_than_left_to_hang(mixed):
    session()
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as forked:
        with pytest.raises(cm.RError, match="spawn"):
            outcome(mixed, workers=forked)


def test_an_r_function_takes_its_globals_to_the_workers(mixed):
    function = session().ri.evalr(
        "rate <- 30; helper <- function() 2 * rate\n"
        "local({ extra <- function() helper() + 1\n"
        "function(W) rpoispp(extra(), win = W) })"
    )
    found = outcome(mixed, function, workers=2, engine="native")
    assert found == outcome(mixed, "poisson(61)", engine="native")


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import cmmc_r as cm\nprint('started')\n"
        "draw = lambda window, rng: rng.random((5, 2))\n"
        "print(len(cm.simulate(draw, 200, (0, 1, 0, 1), workers=2)))"
    )
    out = subprocess.check_output(
        [sys.executable, "script.py"], cwd=tmp_path, text=True
    )
    assert out.split() == ["started", "200"]


def test_a_dead_worker_means_a_retry_or_an_error(tmp_path):
    def dying(marker):
        def draw(window, rng):
            if not marker.exists():
                if marker.parent.exists():
                    marker.touch()
                os._exit(1)
            return rng.random((30, 2))

        return draw

    found = cm.simulate(dying(tmp_path / "once"), 200, (0, 1, 0, 1), 1, workers=2)
    wanted = cm.simulate(uniform, 200, (0, 1, 0, 1), 1)
    np.testing.assert_array_equal([p.xy for p in found], [p.xy for p in wanted])
    with pytest.raises(cm.WorkerError, match="worker was lost"):
        cm.simulate(dying(tmp_path / "no" / "end"), 200, (0, 1, 0, 1), 1, workers=2)


@pytest.fixture
def start(mixed, tmp_path):
    """Start a command, and wait until it has finished two batches."""
    started = []

    def launch(*arguments):
        started.append(long_run(mixed, tmp_path, *arguments))
        wait_until(lambda: len(list(tmp_path.glob("cache/*.npz"))) >= 2)
        return started[-1], psutil.Process(started[-1].pid).children(recursive=True)

    yield launch
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def long_run(mixed, folder, *arguments):
    long_table(mixed).to_csv(folder / "points.csv", index=False)
    command = [*COMMAND, "test", "points.csv", "--window", "0,1,0,1", "--null", MODEL]
    command += ["--seed", "3", "--n-r", "65", "--cache", "cache", "--n-sim", "100000"]
    command += ["--engine", "native"]
    # A background job ignores Ctrl-C and hands that on, unless it has a handler.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(
            [*command, *arguments],
            cwd=folder,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
    finally:
        signal.signal(signal.SIGINT, inherited)


def test_a_killed_run_leaves_no_process_and_resumes(mixed, start, tmp_path):
    process, children = start("--workers", "2")
    process.kill()
    process.communicate()
    assert len(children) >= 2
    wait_until(lambda: not alive(children))
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("cache/*.npz")}
    size = 50 * (len(kept) + 6)
    resumed = outcome(mixed, n_sim=size, engine="native", cache=tmp_path / "cache")
    assert resumed == outcome(mixed, n_sim=size, engine="native")
    assert len(list(tmp_path.glob("cache/*.npz"))) == len(kept) + 6
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_ends_the_run_and_its_workers(start, tmp_path, workers):
    process, children = start("--workers", workers, "--out", "out")
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and b"Traceback" not in errors
    wait_until(lambda: not alive(children))
    assert not (tmp_path / "out").exists()


def test_a_worker_that_grows_as_r_does_stays():
    def grow(megabytes):
        vars(sys).setdefault("ballast", []).append(np.ones(megabytes * 125_000))
        time.sleep(1.05)  # loky looks once a second
        return os.getpid()

    with runner.Runner(2) as two:
        pids = [two.map([runner.Task(grow, (mb,))] * 2, "") for mb in (0, 350, 0)]
        two.pool.abort()
    assert len(set(sum(pids, []))) <= 2
