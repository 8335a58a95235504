"""Notices: their levels, their classes, and the guarantee that follows from them."""

import pickle
import runpy
import warnings

import numpy as np
import pytest
from helpers import ROOT, UNIT, typed

import cmmc_r as cm
from cmmc_r.checks import study
from cmmc_r.notices.base import Assumption

QUICK = {"n_sim": 39, "n_r": 9, "seed": 1, "engine": "native", "procedure": "bh"}


@pytest.fixture
def image():
    return typed(UNIT, np.random.default_rng(1))


def test_what_was_handled_is_a_note_and_no_warning(image):
    rounded = cm.PointPattern(image.xy.round(2), UNIT)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", module="llvmlite")  # on its first import
        result = cm.cmmc_test(rounded, "csr", **QUICK)
    assert ("rounded", "note") in [(each.code, each.level) for each in result.notices]
    assert result.warnings == () and "exactly valid" in result.guarantee
    assert "Note: The coordinates are rounded" in result._repr_html_()


@pytest.mark.cautions("pooled-types")
def test_a_caution_can_be_filtered_by_its_class(image):
    with pytest.warns(cm.notices.PooledTypes) as caught:
        cm.cmmc_test(image, "csr", **QUICK)
    assert caught[0].filename == __file__ and issubclass(
        caught[0].category, cm.CmmcWarning
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", module="llvmlite")  # on its first import
        warnings.simplefilter("ignore", cm.notices.PooledTypes)
        result = cm.cmmc_test(image, "csr", **QUICK)
    (notice,) = result.notices
    assert (notice.code, notice.level) == ("pooled-types", "caution")
    assert result.warnings == (notice.text,)


@pytest.mark.parametrize("kind", cm.notices.KINDS.values())
def test_a_notice_survives_a_worker_and_a_file(kind):
    notice = kind("Some text.", "a reason")
    stored = cm.notices.from_record(cm.notices.as_record(notice))
    for copy in (pickle.loads(pickle.dumps(notice)), stored):
        assert (type(copy), copy.text, copy.caveat) == (kind, "Some text.", "a reason")


def test_a_null_is_exact_only_if_it_says_so(image):
    class Undeclared(cm.RandomLabelling):
        def record(self, hypotheses):
            known = super().record(hypotheses)
            return type(known)(known.kind, "a new null")

    declared = cm.cmmc_test(image, cm.RandomLabelling(), types="a", **QUICK)
    assert "exactly valid" in declared.guarantee
    undeclared = cm.cmmc_test(image, Undeclared(), types="a", **QUICK)
    assert undeclared.guarantee.startswith("Approximate")


@pytest.mark.cautions("doubtful-types", "confounded")
def test_a_new_check_is_one_function(image, monkeypatch):
    monkeypatch.setattr(study, "_CHECKS", list(study._CHECKS))

    @study.checks(Assumption.MIXED_TYPES)
    @study.checks(Assumption.LIKE_GROUPS)
    def any_c(study):
        if "c" in study.tested.patterns.types:
            yield cm.notices.DoubtfulTypes("There is a c.", "there is a c")

    images = [image, typed(UNIT, np.random.default_rng(2))] * 2
    options = {"types": "a", "n_r": 9, "engine": "native", "alpha": 0.9}
    for result in (
        cm.cmmc_test(image, "random-labelling", types="a", **QUICK),
        cm.screen(image, **QUICK),
        cm.compare(images, list("xyxy"), **options),
    ):
        assert "There is a c." in result.warnings and "there is a c" in result.guarantee
    assert cm.cmmc_test(image, "csr", types="a", **QUICK).notices == ()


def test_the_manuals_table_is_the_one_that_the_code_gives():
    script = ROOT / "scripts" / "notice_table.py"
    table = runpy.run_path(str(script))["table"]()
    page = (ROOT / "docs" / "notices.md").read_text()
    assert table in page, "Run: python scripts/notice_table.py"
