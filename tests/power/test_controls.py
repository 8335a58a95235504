"""Studies of the controls."""

import pandas as pd
from helpers import UNIT, long_table

import cmmc_r as cm


def test_a_study_of_the_number_of_controls():
    study = cm.power_study(
        "poisson(60)",
        "thomas(20, 0.04, 3)",
        controls=[3, 12],
        fit=["curves", "observed"],
        m=4,
        n=199,
        alpha=0.1,
        repetitions=12,
        pools=3,
        seed=1,
    )
    tdr = study.table.set_index(["fit", "controls"])["tdr"]
    assert tdr["observed", 3] == 0 and tdr["curves", 3] < tdr["curves", 12] > 0.7
    assert len(study.plot().axes) == 3


def test_random_splits_show_which_null_cries_wolf(cli):
    patterns = cm.simulate("thomas(16, 0.02, 5)", 14, UNIT, seed=5)
    long_table(patterns).to_csv("points.csv", index=False)
    command = [
        "study",
        "points.csv",
        "--window",
        "0,1,0,1",
        "--controls",
        8,
        "--seed",
        1,
    ]
    command += [
        "--fit",
        "curves,poisson",
        "--n",
        99,
        "--alpha",
        0.05,
        "--repetitions",
        8,
    ]
    assert cli(*command, "--workers", 1)[0] == 0
    table = pd.read_csv("cmmc-study/study.csv").set_index("fit")
    assert table["nulls_rejected"]["poisson"] == table["check_failed"]["poisson"] == 1
    assert table["nulls_rejected"]["curves"] < 0.15 and set(table["m"]) == {6}
