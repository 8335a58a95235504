"""The command `screen`, its folder and its page."""

import html
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm

TYPES = ["<script>$x$", "=1+1", "T cell, CD8+"]


@pytest.fixture
def cells(tmp_path):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.random((720, 2)) * 100, columns=["x", "y"])
    table["image"] = np.repeat(np.arange(12), 60)
    table["donor"] = "D" + (table["image"] // 2).astype(str)
    table["stage"] = np.where(table["image"] < 6, "<b>early", "late")
    table["kind"] = np.array(TYPES)[(table["x"] // 34).astype(int)]
    table.to_csv(tmp_path / "my cells.csv", index=False)
    return ["my cells.csv", "--id", "image", "--mark", "kind"]


@pytest.mark.cautions(
    "segregated-type",
    "too-few-null-curves",
    "too-few-subjects",
    "unequal-shares",
    "unpooled-subjects",
)
def test_from_a_file_without_windows_to_the_folder(cli, cells, tmp_path):
    groups = ["--by", "stage", "--pool-by", "donor"]
    quick = ["--n-sim", "99", "--seed", "1", "--engine", "native"]
    status, text, _ = cli("screen", *cells, *groups, *quick, "--out", "out")
    assert status == 0
    found = cm.load_result(tmp_path / "out")
    assert text.startswith(repr(found)) and found.pairs["tested"].tolist() == [12] * 6
    stored = pd.read_csv(tmp_path / "out" / "results.csv")
    np.testing.assert_allclose(stored["p_adjusted"], found.table["p_adjusted"])
    assert "'=1+1" in set(stored["first"]) and "=1+1" not in set(stored["first"])
    assert cm.load_result(tmp_path / "out", procedure="holm").rejected.sum() == 0
    assert found.rejected.sum() > 36

    page = (tmp_path / "out" / "report.html").read_text()
    assert "<script" not in page + found._repr_html_() and "<b>early" not in page
    links = set(re.findall(r'href="#([\w-]+)"', page))
    assert links <= set(re.findall(r'id="([\w-]+)"', page))
    assert len(links) == 6 + 5 and page.count("<circle") == 6 * 6

    commands = [html.unescape(each) for each in re.findall("<pre>(.*?)</pre>", page)]
    chosen = [each for each in commands if "=1+1,T cell, CD8+" in each]
    assert len(chosen) == 2
    for command in chosen:
        arguments = shlex.split(command)[1:-2]
        status, text, _ = cli(*arguments, "--n-r", "9", "--verbose", *quick)
        assert status == 0 and "=1+1 to T cell, CD8+" in " ".join(text.split())


@pytest.mark.cautions("segregated-type", "too-few-null-curves")
def test_types_narrow_the_list(cli, cells):
    options = ["--types", TYPES[2], "--types", TYPES[1], "--engine", "native"]
    status, text, _ = cli("screen", *cells, *options, "--n-sim", "19")
    assert status == 0 and "3 pairs of types" in " ".join(text.split())


@pytest.mark.cautions("too-few-null-curves", "segregated-type")
def test_a_direction_has_a_ratio_on_its_own_side(images):
    found = cm.screen(images[3:], types=["a", "b"], n_sim=499, seed=1, engine="native")
    table = found.table
    above = table[table["direction"] == "above"]
    assert len(above) == 2 and (above["clearest_ratio"] > above["ratio"]).all()
    assert (above["clearest_ratio"] > 2).all() and (above["clearest_at"] < 0.05).all()
    assert table["clearest_at"][table["direction"] == ""].isna().all()


def test_points_without_types_are_refused(cli, cells):
    status, _, errors = cli("screen", *cells[:3])
    assert status == 2 and "--mark" in errors


@pytest.mark.cautions("too-few-null-curves")
def test_the_python_call_for_one_pair_runs(images):
    found = cm.screen(images, n_sim=19, seed=1, engine="native")
    call = found.text(verbose=True).splitlines()[-1].strip()
    quick = call.replace("patterns,", "patterns, n_sim=9, n_r=9, engine='native',")
    assert eval(quick, {"cm": cm, "patterns": images}).settings.types == ("a", "b")


@pytest.mark.cautions("segregated-type", "too-few-null-curves")
def test_the_column_to_pool_by_is_not_taken_for_the_id(cli, cells):
    table = pd.read_csv("my cells.csv")
    table.assign(subject=table["donor"]).to_csv("both.csv", index=False)
    pooled = ["both.csv", "--mark", "kind", "--pool-by", "subject"]
    assert "12 patterns" in " ".join(
        cli("screen", *pooled, "--n-sim", 9, "--engine", "native")[1].split()
    )
