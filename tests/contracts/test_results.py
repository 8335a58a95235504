"""The contract for results: the same members, notices, cache and confirmation."""

import numpy as np
import pytest
from helpers import UNIT, typed

import cmmc_r as cm
from cmmc_r.curves import estimates
from cmmc_r.curves.type_pairs import TypePairCounter

pytestmark = pytest.mark.parametrize("question", ["test", "compare", "screen"])

MEMBERS = """ids table p_values rejected finding guarantee methods notices warnings
notes caveats filters origin at versions computed_by ranked_by""".split()


def ask(question, **options):
    rng = np.random.default_rng(1)
    data = cm.PatternSet(
        [typed(UNIT, rng) for _ in range(8)],
        attributes={"arm": list("xyxyxyxy")},
        notes=[cm.notices.GuessedEncoding("Check the ids.")],
    )
    options = {"n_sim": 19, "n_r": 9, "seed": 1, "engine": "native", **options}
    options |= {"types": ("a", "b"), "alpha": 0.9}
    if question == "test":
        return cm.cmmc_test(data, "random-labelling", procedure="bh", **options)
    if question == "compare":
        return cm.compare(data, "arm", **options)
    return cm.screen(data, **options)


@pytest.mark.cautions("guessed-encoding")
@pytest.mark.usefixtures("no_pixels")
def test_every_member_is_there_and_is_stored(question, tmp_path):
    result = ask(question)
    loaded = cm.load_result(result.save(tmp_path / "out"))
    for name in MEMBERS:
        assert repr(getattr(loaded, name)) == repr(getattr(result, name)), name
    assert isinstance(loaded.notices[0], cm.notices.GuessedEncoding)
    assert "Check the ids." in loaded._repr_html_()
    assert "Check the ids." in (tmp_path / "out" / "report.html").read_text()
    assert loaded.decide(0.5).settings.alpha == 0.5 and loaded.plot().axes


@pytest.mark.cautions("guessed-encoding")
def test_the_cache_is_filled_and_used(question, tmp_path, monkeypatch):
    expected = ask(question).p_values
    assert (ask(question, cache=tmp_path).p_values == expected).all()
    stored = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    assert (ask(question, cache=tmp_path).p_values == expected).all()
    assert (
        {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()} == stored != {}
    )


@pytest.mark.cautions("guessed-encoding", "native-mismatch")
@pytest.mark.get
def test_where_native_code_is_wrong_rs_answer_stands(question, monkeypatch):
    expected = ask(question, engine="r")
    k_functions, observed = estimates.k_functions, TypePairCounter.observed
    monkeypatch.setattr(estimates, "k_functions", lambda *a: k_functions(*a) * 1.001)
    monkeypatch.setattr(
        TypePairCounter, "observed", lambda self: observed(self) + (not self._in_r)
    )
    result = ask(question, engine="auto")
    assert (result.p_values == expected.p_values).all()
    assert result.computed_by == "spatstat"
    assert "native-mismatch" in [notice.code for notice in result.notices]
