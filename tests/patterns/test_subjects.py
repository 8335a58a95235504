import itertools

import numpy as np
import pytest

import cmmc_r as cm
from cmmc_r.analysis.testing.regenerate_null_curves import NullCurveRegenerator
from cmmc_r.patterns.subjects import (
    Subjects,
    dividing_columns,
    subject_columns,
)

QUICK = {"n_sim": 19, "n_r": 9, "seed": 1, "engine": "native", "progress": False}


def images(**columns):
    rng, size = np.random.default_rng(1), len(next(iter(columns.values())))
    patterns = [cm.PointPattern(rng.random((30, 2)), (0, 1, 0, 1)) for _ in range(size)]
    return cm.PatternSet(patterns, attributes=columns)


def crossed(**levels):
    """One image for each combination of the levels."""
    return images(**dict(zip(levels, zip(*itertools.product(*levels.values())))))


@pytest.mark.parametrize("name", ["ID", "Mouse_No", "PatientCode", "pid", "donorid"])
def test_a_name_helps_to_find_few_subjects(name):
    assert subject_columns(crossed(**{name: [1, 2, 3]}, field=[1, 2])) == [name]
    assert subject_columns(images(**{name: [1, 2, 3]})) == []


def test_many_small_groups_are_subjects_under_any_name():
    animals = np.repeat(range(8), 3)
    assert subject_columns(images(Tier=animals)) == ["Tier"]
    data = images(Gruppe=animals // 4, Bild=[1, 2, 3] * 8, Tier=animals)
    assert subject_columns(data) == ["Tier"]


@pytest.mark.parametrize(
    "levels",
    [
        {"Behandlung": ["none", "low", "mid", "high", "top"], "n": range(3)},
        {"patient_group": range(8), "field": range(2)},
        {"treatment_id": range(3), "Bild": range(10)},
        {"case": [0, 1], "field": range(6)},
        {"pH": np.arange(8) / 4, "field": range(2)},
    ],
)
def test_treatments_and_fields_are_no_subjects(levels):
    assert subject_columns(crossed(**levels)) == []


@pytest.mark.parametrize(
    "levels, found",
    [
        ({"Gruppe": ["ctrl", "drug"]}, ["Gruppe"]),
        ({"Gruppe": [1, 2], "field": [1, 2]}, ["Gruppe"]),
        ({"day": [0, 7], "sex": ["f", "m"]}, ["day", "sex"]),
        ({"Bild": range(1, 11)}, []),
        ({"Bild": ["F1", "F2"]}, []),
        ({"section": [1, 2], "region": ["edge", "centre"]}, []),
    ],
)
def test_what_divides_a_subject(levels, found):
    data = crossed(mouse=[1, 2, 3], **levels)
    data.attributes["Datei"] = [f"{name}.tif" for name in data.ids]
    data.attributes["Flaeche"] = np.linspace(1, 2, len(data))
    assert dividing_columns("mouse", data) == found


def test_values_with_the_joint_stay_apart():
    data = images(a=["x/y", "x", '"x', "x"], b=["z", "y/z", 'y"/z', "z"])
    ids = Subjects.of(data, ["a", "b"]).ids
    assert len(ids) == 4 and ids[0] == '"x/y"/z' and ids[3] == "x/z"
    assert Subjects.of(data, ["a"]).ids[0] == "x/y"


def test_an_attribute_that_is_named_id():
    subjects = Subjects.of(images(id=[7, 7, 8]), "id")
    assert (subjects.ids, subjects.positions) == (["7", "8"], [[0, 1], [2]])


@pytest.mark.cautions("too-few-null-curves", "unpooled-subjects")
def test_a_subject_with_a_gap_gets_the_advice():
    data = images(donor=["a", "a", None], group=["x", "x", "y"])
    assert "--pool-by donor" in " ".join(cm.cmmc_test(data, "csr", **QUICK).warnings)


@pytest.mark.cautions("too-few-null-curves")
def test_two_columns_are_one_that_joins_them(tmp_path):
    data = crossed(group="AB", mouse=[1, 2], field=[1, 2])
    result = cm.cmmc_test(data, "poisson(30)", pool_by=["group", "mouse"], **QUICK)
    assert result.ids == ("A/1", "A/2", "B/1", "B/2")
    stored = cm.load_result(result.save(tmp_path / "saved"))
    assert stored.settings == result.settings and stored.table.equals(result.table)
    for text in (stored.methods, (tmp_path / "saved" / "report.html").read_text()):
        assert "each combination of group and mouse" in text
    remake = NullCurveRegenerator.of(
        stored.patterns, stored.settings, stored.null, in_r=False
    )
    assert np.array_equal(remake(stored.samples[0]), result.samples[0].null_curves)
    data.attributes["animal"] = np.repeat(range(4), 2)
    single = cm.cmmc_test(data, "poisson(30)", pool_by=["animal"], **QUICK)
    assert single.settings.pool_by == "animal"
    assert np.array_equal(single.samples[0].test_curves, result.samples[0].test_curves)


@pytest.mark.cautions(
    "joined-subjects",
    "tested-controls",
    "too-few-null-curves",
    "unequal-counts",
    "unusual-count",
)
@pytest.mark.parametrize("fit", [None, "curves", "poisson"])
def test_controls_that_are_numbered_within_groups(fit):
    data = crossed(group="ABC", mouse=[1, 2, 3])
    tested, controls = data[:3], data[3:]
    null = cm.fit_null(controls, fit) if fit else controls
    result = cm.cmmc_test(tested, null, pool_by="mouse", **QUICK)
    advice = [w for w in result.warnings if "--pool-by group --pool-by mouse" in w]
    assert len(advice) == 2 and "both tested and in the reference" in " ".join(advice)
    assert "differ in group" in " ".join(result.null.caveats)
    result = cm.cmmc_test(tested, null, pool_by=["group", "mouse"], **QUICK)
    assert "--pool-by" not in " ".join(result.warnings)


@pytest.mark.cautions("joined-subjects")
def test_a_study_splits_the_combined_subjects():
    data = crossed(group="AB", mouse=[1, 2, 3], field=[1, 2])
    how = {"controls": 2, "fit": "observed", "repetitions": 2, "progress": False}
    study = cm.power_study(data, pool_by=["group", "mouse"], seed=1, **how)
    assert set(study.table["m"]) == {4}
    with pytest.warns(cm.CmmcWarning, match="differ in group"):
        cm.power_study(data, pool_by="mouse", seed=1, **how)
