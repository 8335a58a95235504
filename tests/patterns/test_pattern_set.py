import pandas as pd
import pytest

import cmmc_r as cm


def test_selection_keeps_order_and_attributes(mixed):
    assert mixed.where(group="clustered").ids == ("d", "e")
    assert mixed.where(id=["e", "a"]).attributes["group"].tolist() == [
        "plain",
        "clustered",
    ]
    assert mixed.drop("a", "c").ids == ("b", "d", "e")
    assert mixed["d"] is mixed[3] is mixed[3:][0]


def test_a_selection_that_finds_nothing_lists_what_there_is(mixed):
    with pytest.raises(cm.InputError, match="'plain', 'clustered'"):
        mixed.where(group="Plain")
    with pytest.raises(cm.InputError, match="Did you mean 'group'"):
        mixed.where(grop="plain")


def test_attributes_indexed_by_id_are_matched_by_id(mixed):
    table = pd.DataFrame({"age": [2, 1]}, index=["b", "a"])
    assert cm.PatternSet(mixed[:2], "ab", table).where(age=1).ids == ("a",)


def test_ids_must_differ(mixed):
    with pytest.raises(cm.InputError, match="its own id"):
        cm.PatternSet(mixed[:2], ["a", "a"])
