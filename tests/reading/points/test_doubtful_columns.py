"""An id that numbers points, a second pair of coordinates, and two forms of accent."""

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm

SQUARE = (-2, 103, -2, 103)
ONE, TWO = "Cr\u00e9teil", "Cre\u0301teil"


def trees(n=120):
    xy = np.random.default_rng(1).uniform(-2, 102, (n, 2))
    return pd.DataFrame(xy, columns=["x", "y"])


def doubts(table, **how):
    data = cm.read_patterns(table, window=SQUARE, duplicates="keep", **how)
    return [n.text for n in data.notices if n.code == "doubtful-columns"]


@pytest.mark.cautions("doubtful-columns", "empty-margin")
def test_an_id_that_numbers_points():
    restarting = trees().assign(id=[*range(12)] * 10, stand=np.repeat(range(10), 12))
    assert "counts up" in doubts(restarting)[0]
    assert not doubts(restarting, id="id")
    sorted_by_id = trees(400).assign(
        id=np.repeat(range(40), 10), year=[*range(10)] * 40
    )
    assert "--id 'year'" in doubts(sorted_by_id)[0]
    again = pd.concat([trees(), trees() + 0.1]).rename_axis("id").sort_index()
    assert "only a few rows" in doubts(again)[0]
    one_slip = trees().assign(id=[0, *range(119)])
    with pytest.raises(cm.InputError, match="names points.*--id none"):
        doubts(one_slip)
    assert "names points" in doubts(one_slip.rename(columns={"id": "tag"}), id="tag")[0]


@pytest.mark.cautions("doubtful-columns", "empty-margin")
@pytest.mark.parametrize("stands, size", [(40, 30), (30, 8), (250, 20)])
@pytest.mark.parametrize("order", ["by stand", "shuffled"])
def test_an_id_that_starts_again_in_each_of_many_stands(stands, size, order):
    table = trees(stands * size).assign(id=[*range(size)] * stands)
    table["stand"] = np.repeat([f"S{i}" for i in range(stands)], size)
    table = table.sample(frac=0.7, random_state=1)
    if order == "by stand":
        table = table.assign(stand=table["stand"].str[1:]).sort_values("stand")
    assert "--id 'stand'" in doubts(table)[0]


def test_a_column_that_differs_by_chance_is_no_other_id():
    rng = np.random.default_rng(1)
    table = trees(400).assign(id=np.repeat(range(40), 10))
    for values in (5, 50, 300):
        assert not doubts(table.assign(dbh=rng.integers(values, size=400) / 10))


def test_many_small_patterns_in_any_order_are_patterns():
    table = trees(400).assign(id=np.repeat(range(40), 10), tree=[*range(10)] * 40)
    assert not doubts(table) and not doubts(table.sample(frac=1, random_state=1))


@pytest.mark.cautions("doubtful-columns")
@pytest.mark.parametrize(
    "name, is_doubt",
    [("{}c", True), ("{} corrected [nm]", True), ("aligned_{}", True), ("{}2", True)]
    + [("{}_min", False), ("B{}", False)],
)
def test_a_second_pair(name, is_doubt):
    table = trees().assign(id=1)
    for axis in "xy":
        table[name.format(axis)] = table[axis] + np.linspace(0, 2, len(table))
    assert bool(doubts(table)) == is_doubt
    assert not doubts(table, x="x", y="y")


@pytest.mark.cautions("doubtful-columns")
def test_a_correction_that_spares_the_largest_pattern():
    table = trees().assign(id=np.repeat([1, 2], [70, 50]))
    drift = np.linspace(0, 2, 120) * (table["id"] == 2)
    assert doubts(table.assign(xc=table.x + drift, yc=table.y + drift))


def test_other_units_and_other_measures_are_no_second_pair():
    table = trees().assign(id=[1, 2] * 60)
    for axis in "xy":
        table[f"global_{axis}"] = 4 * table[axis] + 1000 * table["id"]
        table[f"q{axis}"] = table[axis] % 20
    assert not doubts(table)


def test_one_accent_in_two_forms_is_one_name():
    mixed = [ONE, TWO] * 60
    table = trees().assign(plot=mixed, kind=mixed, town=mixed)
    soils = pd.DataFrame({"town": [TWO], "soil": ["clay"]})
    data = cm.read_patterns(table, window=SQUARE, mark="kind", attributes=soils)
    assert data.ids == data.types == (ONE,) and data.attribute("soil") == ["clay"]
    assert len(data.where(f"town={TWO}")) == 1


@pytest.mark.cautions("doubtful-columns", "empty-margin")
def test_places_within_quadrats_beside_those_in_the_plot():
    table = trees().assign(id=1)
    within = table.assign(gx=table.x, gy=table.y, x=table.x % 20, y=table.y % 20)
    assert "--x 'gx' --y 'gy'" in doubts(within)[0]
    assert not doubts(table.assign(qx=table.x % 20, qy=table.y % 20))
    sparse = within[:25].rename(columns={"gx": "UTM_E", "gy": "UTM_N"})
    assert "--x 'UTM_E' --y 'UTM_N'" in doubts(sparse)[0]


def test_an_accent_that_was_read_in_the_wrong_encoding_is_the_same_name(tmp_path):
    garbled = ONE.encode().decode("cp1252")
    table = trees().assign(plot=[ONE, garbled] * 60, kind=["S\u00c3O", garbled] * 60)
    table.to_csv(tmp_path / "trees.csv", index=False)
    data = cm.read_patterns(tmp_path / "trees.csv", window=SQUARE, mark="kind")
    assert data.ids == (ONE,) and data.types == (ONE, "S\u00c3O")


def test_a_garbled_id_matches_itself_from_any_source(tmp_path):
    garbled = ONE.encode().decode("cp1252")
    trees().to_csv(tmp_path / f"{garbled}.csv", index=False)
    limits = dict(zip(("xmin", "xmax", "ymin", "ymax"), SQUARE))
    windows = pd.DataFrame({"id": [garbled], **limits})
    data = cm.read_patterns(tmp_path, windows=windows)
    assert data.ids == data.where(id=garbled).ids == (ONE,)
    both = cm.PatternSet([data[garbled], data[ONE].subset([0, 1])], [garbled, ONE])
    assert [len(both[name]) for name in (garbled, ONE)] == [120, 2]
