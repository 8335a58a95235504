"""Marked patterns and their summaries, beside plain spatstat."""

import numpy as np
import pytest
from helpers import UNIT, r_numbers

import cmmc_r as cm


@pytest.mark.cautions("pooled-types")
@pytest.mark.parametrize(
    "name, in_r, types, r_max",
    [
        ("amacrine", "amacrine", ("on", "off"), 0.2),
        ("flu", "flu$pattern[[1]]", ("M2", "M1"), 320),
    ],
)
def test_every_summary_equals_plain_spatstat(name, in_r, types, r_max, tmp_path):
    pattern, r = cm.load_dataset(name)[0], np.linspace(0, r_max, 201)
    sigma, (i, j) = r_max / 2, types
    # pcf's defaults differ between spatstat's releases.
    zerocor = "JonesFoster" if len(pattern) <= 300 else "convolution"
    pinned = f"kernel='epanechnikov', stoyan=0.15, divisor='r', zerocor='{zerocor}'"
    calls = {
        ("K", types): f"Kcross(X, '{i}', '{j}', r = r)$trans",
        ("L", types): f"Lcross(X, '{i}', '{j}', r = r)$trans - r",
        ("G", types): f"Gcross(X, '{i}', '{j}', r = r)$km",
        ("J", types): f"Jcross(X, '{i}', '{j}', r = r)$km",
        ("pcf", types): f"pcfcross(X, '{i}', '{j}', r = r, {pinned})$trans",
        ("Kinhom", types): f"Kcross.inhom(X, '{i}', '{j}', r = r, sigma = s)$trans",
        ("Linhom", types): f"Lcross.inhom(X, '{i}', '{j}', r = r, sigma = s)$trans - r",
        ("Kinhom", None): "Kinhom(unmark(X), r = r, sigma = s)$trans",
        ("Linhom", j): f"Linhom(split(X)${j}, r = r, sigma = s)$trans - r",
        ("L", i): f"Lest(split(X)${i}, r = r)$trans - r",
        ("F", j): f"Fest(split(X)${j}, r = r)$km",
    }
    code = f"X <- {in_r}; r <- 0:200 * {r[1]:.17g}; s <- {sigma}\n"
    code += "\n".join(f"show({call})" for call in calls.values())
    for (summary, chosen), expected in zip(
        calls, r_numbers(code, tmp_path), strict=True
    ):
        how = {"types": chosen, "bandwidth": sigma if "inhom" in summary else None}
        for engine in ("r", "native"):
            ours = cm.summarize(pattern, summary, r, engine, **how).values[0]
            np.testing.assert_allclose(
                ours, expected, rtol=1e-9, atol=1e-12, err_msg=summary
            )


@pytest.mark.cautions("pooled-types")
def test_marks_go_to_r_and_back(images):
    hostile = cm.PointPattern(images[0].xy[:4], UNIT, ['"); stop("', "NA", None, 7.0])
    assert hostile.marks.tolist() == ['"); stop("', "NA", "NA", "7"]
    for pattern in (images[0], hostile):
        assert cm.from_r(cm.to_r(pattern))[0].marks.tolist() == pattern.marks.tolist()
    assert "mark= (--mark) one of" in cm.load_dataset("betacells").notes[0]
    assert cm.load_dataset("betacells", mark="type").types == ("off", "on")
    with pytest.raises(cm.InputError, match="The columns are: type, area"):
        cm.load_dataset("betacells", mark="kind")
