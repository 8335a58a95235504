import pytest
from helpers import UNIT

import cmmc_r as cm


@pytest.fixture(scope="module")
def controls():
    return cm.simulate("poisson(80)", 8, UNIT, seed=4)
