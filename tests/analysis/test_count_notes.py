import numpy as np
import pytest
from helpers import UNIT

import cmmc_r as cm


@pytest.mark.cautions("unequal-counts", "unusual-count")
def test_a_rare_type_is_noted_though_the_total_is_usual():
    rng = np.random.default_rng(1)

    def image(tc, beta):
        marks = ["Tc"] * tc + ["beta"] * beta
        return cm.PointPattern(rng.random((tc + beta, 2)), UNIT, marks)

    controls = [image(40 + i, 100 + 10 * i) for i in range(20)]
    result = cm.cmmc_test(
        [image(8, 200), image(50, 200)], controls, types=("Tc", "beta"), n_r=17
    )
    note = "fewer Tc points than any null pattern (40 to 59)"
    assert result.table["note"].tolist() == [note, ""]
    assert "'1' has 8 Tc and 200 beta" in str(result.warnings)
