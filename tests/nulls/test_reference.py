"""Controls in windows of their own, and controls of one subject."""

import numpy as np
import pandas as pd
import pytest
from helpers import r_numbers

import cmmc_r as cm


def run(patterns, null, **settings):
    settings = {"n_sim": 199, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


@pytest.fixture(scope="module")
def donors():
    """Twelve donors with three images each, in windows of their own."""
    patterns = []
    for i in range(36):
        model = "thomas(16, 0.02, 5)" if i >= 33 else "poisson(80)"
        patterns += cm.simulate(model, 1, (0, 1 + i % 5 / 10, 0, 1), seed=i)
    attributes = {"donor": [f"D{i // 3}" for i in range(36)], "section": [1, 2, 3] * 12}
    attributes["group"] = ["control"] * 27 + ["case"] * 9
    return cm.PatternSet(patterns, attributes=attributes)


@pytest.mark.cautions(
    "too-few-null-curves",
    "unequal-counts",
    "unequal-windows",
    "unpooled-subjects",
    "unusual-count",
)
def test_observed_controls_in_windows_of_their_own(donors):
    tested, known = donors[27:], donors[:27]
    result = run(tested, known)
    curves = [cm.summarize(p, r=result.samples[0].r) for p in (known, tested)]
    assert (result.p_values == cm.conformal_pvalues(*curves, engine="native")).all()
    assert "got their windows in the same way" in result.guarantee
    said = " ".join(result.warnings)
    assert "pool_by='donor'" in said and "systematically" not in said
    assert "--fit curves" in run(tested, known[:4]).warnings[-1]
    assert sorted(result.check.p_values) == [k / 27 for k in range(1, 28)]
    small = cm.simulate("poisson(80)", 3, (0, 0.6, 0, 0.6), seed=1)
    assert "differ systematically" in " ".join(run(small, known).warnings)


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
@pytest.mark.parametrize("summary", ["K", "L"])
def test_pooling_is_spatstats(donors, summary, tmp_path):
    cm.to_r(list(donors[33:]), tmp_path / "one.rds")
    (k,) = r_numbers(
        """each <- lapply(readRDS("one.rds"), Kest, correction = "translate",
          r = seq(0, 0.2, length.out = 41), ratio = TRUE)
        show(do.call(pool, each)$pooltrans)""",
        tmp_path,
    )
    r = np.linspace(0, 0.2, 41)
    result = run(donors[33:], donors[:27], pool_by="donor", summary=summary, r=r)
    expected = k if summary == "K" else np.sqrt(k / np.pi) - r
    np.testing.assert_allclose(result.samples[0].test_curves[0], expected, atol=1e-12)


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
@pytest.mark.parametrize("kind", ["known", "observed", "curves", "poisson"])
@pytest.mark.usefixtures("no_pixels")
def test_subjects_under_every_kind_of_null(donors, kind, tmp_path):
    known = donors.where(group="control")
    null = {"known": "poisson(80)", "observed": known}.get(kind) or cm.fit_null(
        known, kind
    )
    result = run(donors.where(group="case"), null, pool_by="donor", n_sim=99)
    table = result.table
    assert table["id"].tolist() == ["D9", "D10", "D11"] and "section" not in table
    assert table["n_images"].tolist() == [3] * 3 and set(table["group"]) == {"case"}
    assert table["n_points"][2] == donors.counts[33:].sum()
    assert table["p_value"][2] == table["p_value"].min() <= 0.1
    assert kind == "known" or len(result.check.table) == 9
    assert "share a donor" not in " ".join(result.warnings)
    if kind == "curves":
        loaded = cm.load_result(result.save(tmp_path / "out"))
        pd.testing.assert_frame_equal(loaded.table, table)
