import gc
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import COMMAND, ROOT, UNIT

import cmmc_r as cm
from cmmc_r.bridge import doctor
from cmmc_r.bridge.calls import R_PACKAGES, call, r_versions
from cmmc_r.bridge.session import explain_start_failure, session


def without_r(tmp_path, *command):
    env = {k: v for k, v in os.environ.items() if k != "R_HOME"} | {
        "PATH": str(tmp_path)
    }
    return subprocess.run(
        command, env=env, cwd=tmp_path, capture_output=True, text=True
    )


@pytest.mark.usefixtures("no_pixels")
def test_inference_and_saved_results_work_where_r_is_absent(result, tmp_path):
    result.save(tmp_path / "out")
    code = (
        "import sys, cmmc_r as cm\n"
        "print(cm.multitest([0.001, 0.9], 0.05, 'bh').rejected, cm.exact_fwer(7, [1, "
        "2, 4]))\nprint(cm.load_result('out', alpha=0.2).table.rejected.sum() >= 2)\n"
        "print(cm.conformal_pvalues([[1], [2], [3]], [[9]], alternative='greater'))\n"
        "print('rpy2' in sys.modules)"
    )
    done = without_r(tmp_path, sys.executable, "-c", code)
    assert done.stdout.splitlines() == ["[ True False] 5/12", "True", "[0.25]", "False"]
    assert "ranked natively" in done.stderr


@pytest.mark.parametrize("name, status", [("doctor", 1), ("demo", 2)])
def test_commands_name_the_fix_where_r_is_absent(name, status, tmp_path):
    done = without_r(tmp_path, *COMMAND, name)
    assert done.returncode == status
    assert "apt-get install r-base-dev" in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.get
def test_the_doctor_finds_every_part_and_nothing_is_left_to_install(cli):
    status, out, _ = cli("doctor")
    assert status == 0
    parts = ["R", "rpy2", *R_PACKAGES]
    *checks, _, _, place = out.splitlines()
    assert [line.split()[:2] for line in checks] == [["ok", p] for p in parts]
    assert "cmmc.R" in place
    assert cli("install-r-packages")[0] == 0


@pytest.mark.parametrize("absent", [(), ("no.such.package",)])
def test_the_doctor_names_the_fix_for_an_old_spatstat(absent, cli, monkeypatch):
    installed = r_versions()
    # As text, 10 would come before the installed 3.
    oldest = {"spatstat.data": "10.0.0", "spatstat.geom": installed["spatstat.geom"]}
    monkeypatch.setattr(doctor, "OLDEST", oldest)
    monkeypatch.setattr(doctor, "R_PACKAGES", (*oldest, *absent))
    status, out, _ = cli("doctor")
    too_old, just_right = out.splitlines()[2:4]
    assert status == 1 and too_old.startswith("FAILED")
    assert f"{installed['spatstat.data']} is too old: cmmc-r needs 10.0.0" in too_old
    assert too_old.endswith('install.packages("spatstat.data")')
    assert just_right.split()[:2] == ["ok", "spatstat.geom"]


def test_the_manual_gives_the_oldest_versions():
    page = (ROOT / "docs" / "install.md").read_text()
    for package, version in doctor.OLDEST.items():
        assert f"| {package} | {'-'.join(version.rsplit('.', 1))} |" in page


def test_an_rpy2_too_new_for_r_is_explained():
    assert "rpy2==3.5.17" in explain_start_failure("undefined symbol: R_getVar")


@pytest.mark.cautions("r-warning")
def test_r_warnings_and_errors_arrive_once_with_the_patterns_name(mixed):
    noisy = session().ri.evalr('function(X, r) { warning("odd"); warning("odd"); r }')
    with pytest.warns(cm.CmmcWarning) as seen:
        cm.summarize(mixed[:1], noisy)
    assert [str(w.message) for w in seen] == [
        "R warned (R function of pattern 'a'): odd"
    ]
    with pytest.raises(cm.RError, match="pattern 'a'.: broken"):
        cm.summarize(mixed, session().ri.evalr('function(X, r) stop("broken")'))


def test_the_users_random_stream_in_r_is_left_alone():
    run = session().ri.evalr
    expected = run("set.seed(3); runif(1)")[0]
    run("set.seed(3)")
    cm.simulate("poisson(10)", 2, UNIT, seed=1)
    assert run("runif(1)")[0] == expected


def test_text_crosses_as_data():
    text = ['"); stop("', "NA", "µ\\n"]
    assert call("cmmc_text", text) == text


def test_threads_do_not_share_a_stream():
    def draw(seed):
        return cm.simulate("strauss(50, 0.5, 0.05)", 20, UNIT, seed=seed).counts

    with ThreadPoolExecutor(3) as threads:
        found = list(threads.map(draw, range(6)))
    np.testing.assert_array_equal(found, [draw(seed) for seed in range(6)])


def test_many_calls_leave_none_its_references():
    call("cmmc_p_adjust", np.ones(2), "BH")
    gc.collect()
    before = sys.getrefcount(None)
    for _ in range(500):
        call("cmmc_p_adjust", np.ones(2), "BH")
    assert sys.getrefcount(None) > before - 250


def test_r_polls_python_for_events_in_the_users_calls_but_not_in_ours(monkeypatch):
    run, polls = session().ri.evalr, []
    from rpy2.rinterface_lib import callbacks

    monkeypatch.setattr(callbacks, "processevents", lambda: polls.append(1))
    cm.simulate("strauss(50, 0.5, 0.05)", 2, UNIT, seed=1)
    assert not polls
    run("spatstat.random::rStrauss(50, 0.5, 0.05)")
    assert polls
