import numpy as np
import pandas as pd
import pytest
from helpers import FRAME, assert_same_patterns, in_r, r_code, r_numbers

import cmmc_r as cm
from cmmc_r.bridge.session import session

QUICK = ["--n-sim", 19, "--seed", 1, "--engine", "native", "--workers", 1]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    r_code(
        """saveRDS(pyramidal, "pyramidal.rds"); saveRDS(letterR, "window.rds")
        fit <- kppm(pyramidal$Neurons[[7]] ~ 1, "LGCP"); saveRDS(fit, "kppm.rds")
        saveRDS(ppm(japanesepines ~ x), "trend.rds")
        trees <- solist(a = cells, b = redwood); note <- "text"
        save(trees, fit, note, file = "work.RData")
        more <- trees; save(trees, more, file = "two.RData")
        saveRDS(suppressWarnings(ppp(c(.1, .2, 5), c(.1, .2, 5))), "rejects.rds")
        saveRDS(ppp(.5, .5, window = as.mask(owin(), dimyx = 4)), "mask.rds")
        set.seed(1)
        e <- envelope(cells, Gest, nsim = 19, savefuns = TRUE, verbose = FALSE)
        saveRDS(e, "envelope.rds")""",
        folder,
    )
    (folder / "null.R").write_text("rate <- 50\nfunction(W) rpoispp(rate, win = W)")
    (folder / "summary.R").write_text("function(X, r) ecdf(nndist(X))(r)")
    return folder


def test_saved_and_live_objects_equal_the_data_set(files):
    dataset = cm.load_dataset("pyramidal")
    assert len(dataset.where(group="control")) == 12 and dataset.counts.min() == 2
    for source in (
        files / "pyramidal.rds",
        session().ri.evalr("spatstat.data::pyramidal"),
    ):
        assert_same_patterns(cm.read_patterns(source), dataset)


def test_objects_in_an_rdata_file(files):
    assert cm.from_r(files / "work.RData").counts.tolist() == [42, 62]
    with pytest.raises(cm.InputError, match="found 2.*trees .ppplist., more"):
        cm.from_r(files / "two.RData")
    assert cm.from_r(f"{files}/two.RData:more").ids == ("a", "b")


def test_the_round_trip_through_a_hyperframe(tmp_path):
    patterns = cm.simulate("poisson(9)", 2, FRAME, seed=1)
    attributes = {"label": ["x", '"); stop("'], "age": [1.5, np.nan]}
    data = cm.PatternSet(patterns, ["NA", "007"], attributes)
    back = cm.from_r(cm.to_r(data, tmp_path / "h.rds"))
    assert_same_patterns(back, data)
    pd.testing.assert_frame_equal(back.attributes, data.attributes)
    (counts,) = r_numbers('show(with(readRDS("h.rds"), npoints(pattern)))', tmp_path)
    assert counts.tolist() == data.counts.tolist()


def test_windows_from_r(files):
    found = cm.read_patterns(
        pd.DataFrame({"x": [2.3], "y": [2]}), window=files / "window.rds"
    )
    assert (
        found[0].window.area == pytest.approx(3.697304)
        and len(found[0].window.rings) == 2
    )
    assert cm.from_r(files / "mask.rds")[0].window.area == pytest.approx(1, abs=1e-4)


@pytest.mark.cautions("dropped-points", "pooled-types")
def test_what_r_loses_or_we_ignore_is_said(files):
    assert "R had dropped 1 points" in cm.from_r(files / "rejects.rds").notes[0]
    assert "marks in longleaf are ignored" in cm.load_dataset("longleaf").notes[0]


def test_a_fit_is_simulated_as_in_r(files):
    code = (
        'f <- readRDS("%s"); set.seed(35); show(simulate(f, verbose = FALSE)[[1]]$x)\n'
    )
    names = ("kppm.rds", "trend.rds")
    for name, expected in zip(
        names, r_numbers("".join(code % n for n in names), files)
    ):
        ours = cm.simulate(files / name, 1, (0, 1, 0, 1), r_seed=35)[0]
        np.testing.assert_array_equal(ours.xy[:, 0], expected)


@pytest.mark.cautions("fitted-to-one", "too-few-null-curves", "unusual-count")
@pytest.mark.parametrize(
    "arguments, kind",
    [
        (["--null", "kppm.rds"], "fitted"),
        (["--null", "work.RData"], "fitted"),
        (["--null", "null.R", "--summary", "summary.R"], "known"),
        (["--reference", "group=control", "--fit", "poisson"], "fitted"),
    ],
)
@pytest.mark.usefixtures("no_pixels")
def test_r_files_drive_a_test_from_the_command_line(files, cli, arguments, kind):
    arguments = [files / a if "." in a else a for a in arguments]
    command = [
        "test",
        files / "pyramidal.rds",
        "--select",
        "id=13",
        "--select",
        "id=31",
    ]
    assert cli(*command, *arguments, *QUICK, "--out", "out")[0] == 0
    result = cm.load_result("out")
    assert (result.ids, result.null.kind, result.n_null) == (("13", "31"), kind, 19)


@pytest.mark.cautions("too-few-null-curves")
def test_a_spatstat_envelope_is_tested_as_curves(files, cli):
    status, out, _ = cli(
        "curves", files / "envelope.rds", "--engine", "native", "--verbose"
    )
    assert status == 0 and "19 supplied null curves" in out


def test_wrong_objects_are_named(files, mixed, tmp_path):
    with pytest.raises(cm.InputError, match="got a kppm"):
        cm.from_r(files / "kppm.rds")
    with pytest.raises(cm.InputError, match="this is a hyperframe"):
        cm.cmmc_test(mixed, files / "pyramidal.rds")
    with pytest.raises(cm.InputError, match="another window"):
        cm.simulate(session().ri.evalr("function() rpoispp(9)"), 1, FRAME)
    with pytest.raises(cm.InputError, match="no data set 'nothing'"):
        cm.load_dataset("nothing")
    (tmp_path / "bad.rds").write_text("text")
    with pytest.raises(cm.RError, match="reading bad.rds"):
        cm.from_r(tmp_path / "bad.rds")


@pytest.mark.parametrize(
    "code, ids, groups",
    [
        ("list(a = list(cells, cells), b = solist(cells))", "a/1 a/2 b/1", "aab"),
        ("list(list(p = cells), list(q = cells, s = cells))", "p q s", "122"),
        ("list(a = list(p = cells), b = list(p = cells, cells))", "a/p b/p b/2", "abb"),
    ],
)
def test_a_list_of_lists_has_groups(code, ids, groups):
    data = cm.from_r(in_r(code))
    assert list(data.ids) == ids.split() and data.attribute("group") == list(groups)
    assert data.counts.tolist() == [42] * 3


def test_one_accent_in_two_forms_is_one_name():
    code = r"""local({
      two <- c("\u00e9", "e\u0301"); X <- cells %mark% factor(rep(two, 21))
      stats::setNames(list(list(X), list(p = X)), two)
    })"""
    data = cm.from_r(in_r(code))
    assert set(data.attribute("group")) == set(data.types) == {"\u00e9"}
    assert data.ids == ("\u00e9/1", "\u00e9/p")


@pytest.mark.cautions("doubtful-columns")
def test_a_hyperframes_own_ids():
    frame = in_r("hyperframe(X = list(cells, redwood), id = c(2, 1), arm = c(1, 1))")
    assert len(cm.read_patterns(frame, id="id")["2"]) == 42
    assert cm.read_patterns(frame, id=["arm", "id"]).ids == ("1/2", "1/1")
    for name, said in [(None, "--id id"), ("arm", "not used"), ("ID2", "not used")]:
        with pytest.warns(cm.CmmcWarning, match=said):
            assert len(cm.read_patterns(frame, id=name)["1"]) == 42


@pytest.mark.cautions("empty-margin")
def test_a_round_plot_in_a_square_window():
    plot = in_r("set.seed(1); X <- runifdisc(200); Window(X) <- Frame(X); X")
    with pytest.warns(cm.CmmcWarning, match="four corners.*disc"):
        cm.from_r(plot)


def test_the_element_at_fault_is_named():
    with pytest.raises(cm.InputError, match="element 'b' is empty"):
        cm.from_r(in_r("list(a = list(cells), b = list())"))
