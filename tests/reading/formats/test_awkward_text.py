"""Text files whose quoting or row names could move a point."""

import pandas as pd
import pytest
from helpers import assert_same_patterns, r_code
from hypothesis import given
from hypothesis import strategies as st

import cmmc_r as cm

BIG = (0, 100, 0, 100)


@pytest.mark.parametrize(
    "how", ["", ", sep = '\\t'", ", sep = ',', quote = FALSE", ", sep = ';', dec = ','"]
)
def test_rs_write_table(cells, tmp_path, how):
    cells.round(3).to_csv(tmp_path / "in.csv", index=False)
    r_code(f'write.table(read.csv("in.csv"), "out.txt"{how})', tmp_path)
    found, expected = (
        cm.read_patterns(tmp_path / n, window=BIG) for n in ("out.txt", "in.csv")
    )
    assert_same_patterns(found, expected)


@given(
    st.lists(st.text("ab ,;\"\t\n'", min_size=1, max_size=4), min_size=3, max_size=3),
    st.sampled_from(",;\t"),
)
def test_awkward_text_in_other_columns_moves_no_point(
    tmp_path_factory, notes, delimiter
):
    table = pd.DataFrame(
        {"id": "p", "note": notes, "x": [1, 2, 3], "y": [4, 5, 6], "more": notes}
    )
    path = tmp_path_factory.mktemp("text") / "points.csv"
    table.to_csv(path, sep=delimiter, index=False)
    assert cm.read_patterns(path, window=BIG)["p"].xy.tolist() == [
        [1, 4],
        [2, 5],
        [3, 6],
    ]
