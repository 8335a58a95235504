"""The export is answered by an independent program, by wrong ones and by cmmc-r."""

import csv
import io
import shutil
import subprocess
import sys
import textwrap
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import cmmc_r as cm
from cmmc_r.crosscheck.portable.export import export_cases

pytestmark = pytest.mark.get

PROGRAM = ROOT / "examples" / "crosscheck_program.py"

# Pieces of that program, and pieces to make it wrong with.
STEPS_TO_PAIR = "math.ceil(d / step)"
CAPPED = "return min(math.ceil("
TRANSLATE = "case['correction'] == 'translate'"
GRID_CUT = "size = int(case['n']) + 1; cut = Fraction(max(int(cut * size), 1), size)"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "cases"
    export_cases(path)
    return path


@pytest.fixture
def folder(exported, tmp_path):
    return shutil.copytree(exported, tmp_path / "cases")


def answer(folder, step, right="", wrong=""):
    """Run the example program on one step, with one piece of its text replaced."""
    source = PROGRAM.read_text()
    assert not right or source.count(right) == 1
    names = {"__name__": "program"}
    exec(source.replace(right, wrong), names)
    names["main"](folder, step)
    return folder / f"{step}_answers.csv"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv", float_precision="round_trip")


def test_a_program_without_cmmc_r_agrees_on_every_case(folder, cli):
    # Without the site folders and PYTHONPATH, only the standard library is there.
    subprocess.run([sys.executable, "-I", "-S", PROGRAM, folder], check=True)
    assert "expected" not in PROGRAM.read_text()
    status, out, errors = cli("crosscheck", "--answers", folder, "--require-all")
    assert (status, errors) == (0, "")
    assert "All 348 cases agree with R." in out and "Not answered" not in out
    assert "348 cases" in (ROOT / "docs" / "crosscheck.md").read_text()


@pytest.mark.parametrize(
    "step, right, wrong, case",
    [
        ("curves", STEPS_TO_PAIR, "sum(r <= d for r in grid)", "at-r_K_translate"),
        ("curves", STEPS_TO_PAIR, "sum(r < d for r in grid)", "decimal-grid_K_"),
        ("curves", "r <= d for", "r < d for", "at-r-cross_K_translate"),
        ("curves", "square >= grid", "square > grid", "at-last-r_K_translate"),
        (
            "curves",
            "dy, grid, is_first_rule",
            f"dy, grid, is_first_rule and {TRANSLATE}",
            "at-r_K_isotropic",
        ),
        (
            "curves",
            "min(weight, 100)",
            f"min(weight, 100) if {TRANSLATE} else weight",
            "large-weight_K_isotropic",
        ),
        ("curves", "is_corner else 1", "is_corner else 100", "same-site_K_isotropic"),
        ("curves", "4 / 3 if", "1 if", "same-site-at-corner_K_isotropic"),
        (
            "curves",
            "is_first_rule and is_corner",
            "is_corner",
            "same-site-at-corner-cross_",
        ),
        (
            "curves",
            "is_rectangle and r",
            "is_first_rule and r",
            "long-distances-cross_K_",
        ),
        (
            "curves",
            "is_rectangle and r",
            "is_rectangle and case['summary'] == 'K' and r",
            "long-distances_L_",
        ),
        ("pvalues", "not math.isfinite", "math.isnan", "infinite-value_"),
        ("adjusted", CAPPED, f"{GRID_CUT}; {CAPPED}", "lambda-off-grid_storey-capped"),
        ("decisions", CAPPED, f"{GRID_CUT}; {CAPPED}", "lambda-off-grid_storey-capped"),
        ("adjusted", "(n + 1)), 1)", "(n + 1)), 0)", "small-lambda_storey"),
        ("decisions", "(n + 1)), 1)", "(n + 1)), 0)", "small-lambda_storey"),
        ("curves", "min(weight, 100)", "weight", "large-weight_K_translate"),
        ("curves", "y1 in edges) / 2", "y1 in edges[:4]) / 2", "at-r-polygon_K_"),
        ("curves", "k = math.nan", "pass", "long-distances_K_translate"),
        ("ranks", "(values.count(value) + 1) / 2", "1", "tied_mid_two-sided"),
        ("measures", "math.ceil(min(ranks))", "min(ranks)", "constant_area_"),
        ("pvalues", "other <= own", "other < own", "equal-to-null_"),
        ("pvalues", '== "joint"', '!= "naive"', "smooth_erl_parallel_"),
        ("pvalues", "if yardstick else", "if False else", "smooth_erl_split_"),
        ("adjusted", "min(values[j:])", "values[j]", "step-up_bh"),
        ("adjusted", "(1 + sum(q > cut for q in p)) / (1 - cut)\n", "len(p)\n", "sing"),
        ("decisions", "value <= alpha", "value < alpha", "single_bh"),
        ("decisions", 'Fraction(case["alpha"])', 'float(case["alpha"])', "rounding_bh"),
        ("fwer", "k > t", "k >= t", "single"),
    ],
)
def test_a_wrong_program_fails_on_a_small_case(folder, cli, step, right, wrong, case):
    answer(folder, step, right, wrong)
    status, out, _ = cli("crosscheck", "--answers", folder)
    assert status == 1
    assert f"first step that differs is {step}.\nSmallest case: {case}" in out


def test_the_report_of_the_first_step_that_differs_is_that_of_the_docs(folder, cli):
    answer(folder, "fwer", "k > t", "k >= t")
    answer(folder, "curves", STEPS_TO_PAIR, "sum(r <= d for r in grid)")
    status, out, _ = cli("crosscheck", "--answers", folder)
    shown = out[out.index("MISMATCH") : out.index("Also differ")]
    assert status == 1 and "counts at r" in shown and "distance 6" in shown
    assert (
        textwrap.indent(shown, "    ") in (ROOT / "docs" / "crosscheck.md").read_text()
    )


@pytest.mark.parametrize("margin", ["+ 1e-7", "- 1e-7 or other == own"])
def test_rounding_decides_no_p_value(folder, cli, margin):
    near = f"(other <= own if case['measure'] == 'erl' else other <= own {margin})"
    answer(folder, "pvalues", "other <= own", near)
    assert cli("crosscheck", "--answers", folder)[0] == 0


def test_cmmc_r_itself_gives_the_expected_procedures_and_fwers(folder):
    for step, column in (("adjusted", "p_adjusted"), ("decisions", "rejected")):
        given = table(folder, f"{step}_pvalues").groupby("case")["p"]
        expected = table(folder, f"{step}_expected").groupby("case")[column]
        for case in table(folder, f"{step}_cases").to_dict("records"):
            found = cm.multitest(
                given.get_group(case["case"]).to_numpy(),
                case.get("alpha", 0.05),
                case["procedure"],
                case["n"],
                storey_lambda=case["lambda"],
            )
            wanted = expected.get_group(case["case"])
            assert np.allclose(getattr(found, column), wanted, 0, 1e-12), case
    thresholds = table(folder, "fwer_thresholds").groupby("case")["threshold"]
    cases = table(folder, "fwer_cases").merge(table(folder, "fwer_expected"))
    for case in cases.itertuples():
        exact = cm.exact_fwer(case.n, thresholds.get_group(case.case))
        assert abs(exact - Fraction(case.fwer)) < 1e-13


def test_another_export_is_the_same_and_keeps_the_users_files(folder, cli):
    answer(folder, "fwer")
    (folder / "notes.csv").write_text("mine")
    before = contents(folder)
    (folder / "ranks_expected.csv").unlink()
    assert cli("crosscheck", "--export", folder)[0] == 0
    after = contents(folder)
    del before[".cmmc-r-files.json"], after[".cmmc-r-files.json"]
    assert after == before
    (folder / "README.md").write_text("mine")
    status, _, errors = cli("crosscheck", "--export", folder)
    assert status == 2 and "README.md" in errors and "(--export)" in errors
    assert (folder / "README.md").read_text() == "mine"


def test_the_readme_names_every_table_and_column(exported):
    readme = (exported / "README.md").read_text()
    assert ",-Inf," in (exported / "pvalues_curves.csv").read_text()
    for path in exported.glob("*.csv"):
        header = path.read_text().splitlines()[0]
        if path.stem.endswith("expected"):
            assert f"`{header}`" in readme
        else:
            assert f"`{path.name}`" in readme
            assert all(f"`{column}`" in readme for column in header.split(","))


@pytest.mark.cautions("not-read")
def test_what_is_not_answered_is_not_passed(folder, cli):
    status, out, errors = cli("crosscheck", "--answers", folder)
    assert (status, out) == (2, "") and "holds no answers" in errors
    (folder / "fwer_answers.csv").write_text("case,fwer\nrising,5/12\n")
    (folder / "answers_ranks.csv").write_text("")
    status, out, errors = cli("crosscheck", "--answers", folder)
    assert status == 0 and "Not read: answers_ranks.csv" in errors
    assert "in 1 answered case. Not answered, and so not checked: 347 cases" in out
    assert "in curves: all cases" in out and "in fwer: single, zero" in out
    status, required, _ = cli("crosscheck", "--answers", folder, "--require-all")
    assert status == 1 and required.startswith(out + "\nINCOMPLETE")


def test_answers_are_checked_without_r(folder):
    answer(folder, "fwer")
    command = [sys.executable, "-m", "cmmc_r", "crosscheck", "--answers", folder]
    no_r = {"PYTHONPATH": str(ROOT), "PATH": "", "R_HOME": str(folder)}
    done = subprocess.run(command, env=no_r, capture_output=True, text=True)
    assert done.returncode == 0 and "9 answered cases" in done.stdout


@pytest.mark.parametrize("step", ["curves", "decisions"])
@pytest.mark.parametrize(
    "encoding, delimiter, words",
    [
        ("utf-8-sig", ",", {"nan": "NA", "True": "TRUE", "False": "FALSE"}),
        ("utf-16", "\t", {"nan": "", "True": "1", "False": "0.0"}),
        ("ascii", ";", {"nan": "-nan", ".": ","}),
    ],
)
def test_any_spelling_is_read(folder, cli, step, encoding, delimiter, words):
    path = answer(folder, step)
    report = cli("crosscheck", "--answers", folder)
    header, *rows = csv.reader(io.StringIO(path.read_text()))
    for old, new in words.items():
        rows = [[*row[:-1], row[-1].replace(old, new)] for row in rows]
    with open(path, "w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, quoting=csv.QUOTE_ALL)
        writer.writerow(["", *(name.upper() for name in header[::-1])])
        writer.writerows([i, *row[::-1]] for i, row in enumerate(rows[::-1]))
    assert cli("crosscheck", "--answers", folder) == report
    assert report[0] == 0


HEADER = "case,hypothesis,p_adjusted\n"
FIRST = HEADER + "step-up_bh,1,0.05\n"
NOTED = "case,hypothesis,p_adjusted,note\nsingle_bh,1,0.05,"


@pytest.mark.parametrize(
    "text, status, words",
    [
        (FIRST + "step-up_bh,2,0.0500000001", 0, "1 answered case"),
        (FIRST + "step-up_bh,2,0.05000001", 1, "p_adjusted = 0.05000001"),
        (FIRST + "step-up_bh,2,NaN", 1, "p_adjusted = NaN"),
        (FIRST + "step-up_bh,2,", 1, "p_adjusted = NaN"),
        (FIRST + "step-up_bh,2,-Inf", 1, "p_adjusted = -inf"),
        (FIRST, 2, "no row for case 'step-up_bh', hypothesis 2"),
        (FIRST + "step-up_bh,1,0.05", 2, "line 3 repeats line 2"),
        (FIRST + "step-up_bh,0,0.05", 2, "line 3 is an extra row"),
        (FIRST + "stepup,2,0.05", 2, "line 3 has the unknown case 'stepup'"),
        (FIRST + "step-up_bh,2,0,05", 2, "line 3 has 4 cells"),
        (FIRST + "step-up_bh,2", 2, "line 3 has 2 cells"),
        (FIRST + "step-up_bh,2,5%", 2, "line 3 has '5%'"),
        (FIRST + "step-up_bh,1.5,0.05", 2, "line 3 has '1.5'"),
        ("case,hypothesis,p_adjusted,p.adjusted\n", 2, "two columns"),
        ("single_bh,1,0.9\n" + HEADER + "single_bh,1,0.05", 2, "start with a header"),
        (NOTED + '"a, b"\nsingle_holm,1,0.05,c', 0, "2 answered cases"),
        (NOTED + '"a\nsingle_holm,1,0.9,b\n', 2, "line 2 opens a quotation mark"),
        (NOTED + '"a\nsingle_holm,1,0.9,b"\n', 2, "line 2 opens a quotation mark"),
        (NOTED + '\n# a,"b\nsingle_holm,1,0.9,c', 2, "line 3 opens a quotation mark"),
        (HEADER, 2, "no rows"),
        ("", 2, "start with a header"),
    ],
)
def test_no_faulty_row_passes(folder, cli, text, status, words):
    (folder / "adjusted_answers.csv").write_text(text)
    found, out, errors = cli("crosscheck", "--answers", folder)
    assert found == status and words in out + errors
    assert status == 0 or "adjusted_answers.csv" in out + errors


def test_a_decision_is_true_or_false(folder, cli):
    path = folder / "decisions_answers.csv"
    path.write_text("case,hypothesis,rejected\nsingle_bh,1,NA")
    status, _, errors = cli("crosscheck", "--answers", folder)
    assert status == 2 and "Write 1 or 0" in errors


def test_a_changed_export_is_refused_but_for_its_line_ends(folder, cli):
    wrong = answer(folder, "fwer", "k > t", "k >= t")
    for path in folder.iterdir():
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode())
    assert cli("crosscheck", "--answers", folder)[0] == 1
    shutil.copy(wrong, folder / "fwer_expected.csv")
    status, _, errors = cli("crosscheck", "--answers", folder)
    assert status == 2 and "changed: fwer_expected.csv" in errors


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["--answers", "nowhere"], "is not an export"),
        (["--require-all"], "needs --answers"),
        (["--export", "new", "--require-all"], "Leave out --require-all"),
        (["--export", ""], "needs the name of a folder"),
        (["--export", "new", "--answers", "new"], "Leave out --answers"),
        (["points.csv", "--export", "new", "--seed", 1], "Leave out POINTS, --seed"),
    ],
)
def test_arguments_that_cannot_be_used_are_refused(cli, tmp_path, arguments, words):
    status, _, errors = cli("crosscheck", *arguments)
    assert status == 2 and words in errors
    assert not list(tmp_path.iterdir())
