from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import UNIT, rscript

import cmmc_r as cm
from cmmc_r.models.simulation import batches

pytestmark = [pytest.mark.get, pytest.mark.usefixtures("no_trial_runs")]


@pytest.fixture(scope="module")
def oracle(mixed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("oracle")
    work = batches(cm.Poisson(80), UNIT, 96, 7, "null", 0)
    null, test = [pattern for batch in work for pattern in batch.draw()[0]], mixed[1:4]
    cm.to_r(null, folder / "null.rds")
    cm.to_r(list(test), folder / "test.rds")
    rscript(Path(__file__).with_name("plain_loop.R"), folder)
    return test, pd.read_csv(folder / "expected.csv", float_precision="round_trip")


@pytest.fixture(scope="module")
def caches(tmp_path_factory):
    """A folder for each engine, so that it computes its null curves only once."""
    return {engine: tmp_path_factory.mktemp(engine) for engine in ("r", "native")}


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.parametrize("measure", ["erl", "cont", "area"])
@pytest.mark.parametrize("side", ["two.sided", "less", "greater"])
@pytest.mark.parametrize("engine", ["r", "native"])
def test_p_values_and_envelopes_equal_a_plain_script(
    oracle, caches, measure, side, engine
):
    test, expected = oracle
    expected = expected[(expected["measure"] == measure) & (expected["side"] == side)]
    how = {"measure": measure, "alternative": side, "engine": engine, "seed": 7}
    how["cache"] = caches[engine]
    for ranking in ("joint", "parallel"):
        result = cm.cmmc_test(test, cm.Poisson(80), n_sim=96, ranking=ranking, **how)
        theirs = expected.groupby("j")[ranking].first()
        np.testing.assert_allclose(result.p_values, theirs, rtol=1e-13)
    for name, (_, region) in zip(test.ids, expected.groupby("j")):
        envelope = result.envelope(name, 0.1)
        np.testing.assert_allclose(envelope.lower, region["lo"], rtol=0, atol=1e-15)
        np.testing.assert_allclose(envelope.upper, region["hi"], rtol=0, atol=1e-15)
