import numpy as np
import pytest


def test_repeated_types_are_a_pair(made):
    run = made("repeated-flag")
    assert run(0)[2].settings.types == ("A", "B")
    status, said, _ = run(0, "--types", "B,A")
    assert status == 2 and "one type or two" in said


@pytest.mark.cautions("joined-subjects")
def test_mice_that_are_numbered_within_groups(made):
    run = made("pool-by-across-groups")
    _, said, result = run(0)
    assert "(--pool-by group --pool-by mouse)" in said
    assert result.guarantee.startswith("Approximate: patterns that differ in group")
    assert result.settings.pool_by == "mouse"

    _, said, result = run(0, "--pool-by", "group")
    table = result.table
    assert len(table) == 6 and "pooled as one" not in said
    assert table["id"][table["rejected"]].tolist() == ["1/drugA", "2/drugA", "3/drugA"]
    assert "exactly valid" in result.guarantee
    assert "each combination of mouse and group" in said


@pytest.mark.cautions("unpooled-subjects")
def test_a_subject_that_is_named_id(made):
    status, said, _ = made("subject-named-id")(0)
    assert status == 0 and "(--pool-by ID)" in said


@pytest.mark.cautions("grid-of-spots")
def test_spots_on_a_grid(made):
    run = made("visium-grid")
    for number in (0, 1):
        _, said, result = run(number, "--n-r", 33)
        assert "random-labelling" in " ".join(result.warnings)
        assert result.guarantee.startswith("Approximate")
    _, said, result = run(2, "--n-r", 33)
    assert "random-labelling" not in " ".join(result.warnings)
    assert not np.any(result.table["rejected"])
