import csv
from html.parser import HTMLParser

import numpy as np
import pytest
from helpers import r_code, rscript

import cmmc_r as cm
from cmmc_r.inference.scores import Envelope
from cmmc_r.report.style import png
from cmmc_r.report.testing.overview import ABOVE, BELOW, overview_figure
from cmmc_r.report.testing.report import ResultReport
from cmmc_r.report.text import departures

HOSTILE = ["=1+1", "<b>x</b>", "$a_$", "../x", '"); stop("']


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.texts, self.links = [], []
        self.feed(html)

    def handle_data(self, data):
        self.texts.append(data.strip())

    def handle_starttag(self, tag, attributes):
        self.links += [value for name, value in attributes if name in ("src", "href")]


@pytest.fixture(scope="module")
def hostile(mixed, tmp_path_factory):
    patterns = cm.PatternSet(mixed, HOSTILE, {"@note": HOSTILE[::-1]})
    reference = cm.PatternSet(cm.simulate("poisson(80)", 5, (0, 1, 0, 1), 5), HOSTILE)
    null = cm.fit_null(reference, "poisson")
    result = cm.cmmc_test(patterns, null, n_sim=199, seed=1, engine="native")
    return result, result.save(tmp_path_factory.mktemp("hostile") / "out")


def test_ids_stay_text_in_every_output(hostile):
    result, folder = hostile
    assert [path.name for path in folder.parent.iterdir()] == ["out"]
    assert cm.load_result(folder).ids == tuple(HOSTILE)
    with open(folder / "results.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["id"] for row in rows] == ["'=1+1", *HOSTILE[1:]]
    assert rows[-1]["'@note"] == "'=1+1"
    for html in ((folder / "report.html").read_text(), result._repr_html_()):
        assert set(HOSTILE) <= set(Page(html).texts) and "<b>x" not in html
    assert all(name in repr(result) for name in HOSTILE)
    assert [ax.get_title("left") for ax in result.plot().axes] == HOSTILE
    in_r = r_code('writeLines(colnames(readRDS("curves.rds")$funcs)[1:5])', folder)
    assert in_r.splitlines() == HOSTILE


@pytest.mark.get
def test_verify_reads_such_ids(hostile):
    assert "reproduces all 5" in rscript(hostile[1] / "verify.R")


def test_the_page_is_whole_and_self_contained(hostile):
    result, folder = hostile
    page = Page((folder / "report.html").read_text())
    assert all(link.startswith(("data:image/png", "#")) for link in page.links)
    assert sum(link.startswith("data:") for link in page.links) == 5 + 4
    assert {result.finding, result.guarantee, "5 reference patterns"} <= set(page.texts)
    assert any(text.startswith("above at r = ") for text in page.texts)


def test_a_panel_marks_the_points_outside(result):
    ax = result.plot("d").axes[0]
    envelope = result.envelope("d")
    assert envelope.outside.any()
    np.testing.assert_array_equal(
        ax.lines[-1].get_xdata(), envelope.r[envelope.outside]
    )
    assert ", rejected;" in ax.texts[0].get_text()


@pytest.mark.parametrize("level", [0, 1e-9, 1, 7, "paper"])
def test_any_level_gives_a_picture(result, level):
    assert png(result.plot("a", level)).startswith(b"\x89PNG")


@pytest.mark.cautions("too-few-null-curves")
def test_control_characters_and_other_scripts():
    curves = np.random.default_rng(1).random((9, 3))
    result = cm.cmmc_test_curves(
        curves[:2],
        curves[2:],
        ids=["a\x1b[2J\n", "細胞"],
        alternative="less",
        engine="native",
    )
    assert "\x1b" not in repr(result) and "細胞" in repr(result)
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_where_a_curve_leaves_and_on_which_side():
    band = np.ones(6)
    envelope = Envelope(
        np.arange(6), np.array([0, -2, -2, 0, 0, 2]), -band, band, band, 0.05
    )
    assert departures(envelope, True) == "below at r = 1 to 2; above at r = 5"


def test_many_patterns_open_with_an_overview():
    null, test = np.random.default_rng(1).normal(size=(2, 200, 9))
    test[:20, 2:4] += 9
    test[20:24, 5:8] -= 9
    result = cm.cmmc_test_curves(test[:26], null, procedure="bh", engine="native")
    envelopes = {name: result.envelope(name) for name in result.ids}
    sides = overview_figure(result, envelopes).axes[0].images[0].get_array()
    assert (sides[:20] == ABOVE).any(axis=1).all() and (sides == BELOW).any(
        axis=1
    ).sum() >= 4
    assert "Where each pattern leaves its envelope" in ResultReport(result).page()


def test_a_few_patterns_open_with_their_envelopes(hostile):
    page = (hostile[1] / "report.html").read_text()
    before, _, rest = page.partition("<img ")
    assert rest.partition(">")[0].endswith('alt="The envelope of each pattern"')
    assert 'class="finding"' in before and "<table" not in before
