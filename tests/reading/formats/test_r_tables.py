"""Data frames in R's files."""

import numpy as np
import pytest

import cmmc_r as cm
from cmmc_r.bridge.session import session
from cmmc_r.reading.formats.sources import read_table

UNIT = (0, 1, 0, 1)
FRAME = (
    "data.frame(image = rep(c('a', 'b'), 6), x = 1:12 / 13, y = (1:12 * 5) %% 13 / 13)"
)
ROWS = np.column_stack([np.arange(1, 13) / 13, np.arange(1, 13) * 5 % 13 / 13])

# An S4 object of a package that is not installed.
S4 = """s4 <- function(class, ...) {
  object <- methods::getClass("S4")@prototype
  attributes(object) <- list(..., class = structure(class, package = "absent"))
  asS4(object)
}"""


def in_r(code):
    return session().ri.evalr(f"local({{{S4}\nd <- {FRAME}\n{code}}})")


def test_the_case_of_the_data_frame(made):
    run = made("r-data-frame")
    status, said, _ = run(0)
    assert status == 0 and "id = 'image', x = 'x', y = 'y'" in said
    for number in (1, 2):
        status, said, _ = run(number)
        assert status == 2 and "--window" in said
        assert run(number, "--window", "0,100,0,100")[0] == 0


def test_the_case_of_the_3d_patterns(made):
    status, said, _ = made("three-d-hyperframe")()
    assert status == 2 and "3-D (pp3), and only planar" in said


@pytest.mark.parametrize(
    "code",
    [
        "d",
        "structure(d, class = c('tbl_df', 'tbl', 'data.frame'))",
        "structure(d, class = c('data.table', 'data.frame'))",
        "split(d[-1], d$image)",
        "lapply(split(d[-1], d$image), as.matrix)",
        "`rownames<-`(d, month.name)",
        "s4('DFrame', listData = as.list(d), nrows = 12L)",
        """g <- Map(function(x, y) structure(c(x, y), class = c('XY', 'POINT', 'sfg')),
            d$x, d$y)
        d <- list(image = d$image, g = structure(g, class = c('sfc_POINT', 'sfc')))
        structure(d, class = c('sf', 'data.frame'), sf_column = 'g', row.names = 1:12)
        """,
    ],
)
def test_r_tables_keep_every_bit(code):
    in_r(f"saveRDS({{{code}}}, 'cells.rds')")
    for source in ("cells.rds", in_r(code)):
        found = cm.read_patterns(source, window=UNIT)
        assert found.ids == ("a", "b") and not found.notes
        np.testing.assert_array_equal(found[1].xy, ROWS[1::2])


def test_the_kinds_of_columns():
    frame = in_r(
        r"""d <- data.frame(f = factor(c("\u00e9\u4e2d", NA)), l = c(TRUE, NA),
          i = c(NA, 100000L), day = as.Date(c("2020-02-29", NA)),
          time = as.POSIXct(c("2020-01-01 10:30:15", NA), tz = "Asia/Tokyo"),
          s = c(iconv("\u00b5", "UTF-8", "latin1"), "NA"), row.names = c("p", "q"))
        d$m <- cbind(a = 1:2, b = 3:4); d$one <- list("u", NULL); d$many <- list(1:2, 3)
        d$big <- structure(c(5e-324, -0), class = "integer64"); d"""
    )
    table = read_table(frame, bool)
    assert {name: table.text(i) for i, name in enumerate(table.names)} == {
        "f": ["é中", ""],
        "l": ["TRUE", ""],
        "i": ["", "100000"],
        "day": ["2020-02-29", ""],
        "time": ["2020-01-01 10:30:15", ""],
        "s": ["µ", "NA"],
        "m.a": ["1", "2"],
        "m.b": ["3", "4"],
        "one": ["u", ""],
        "big": ["1", ""],
        "row.names": ["p", "q"],
    }


def test_the_choice_within_a_workspace():
    in_r(
        """e <- d; p <- spatstat.data::cells; other <- s4("Seurat", meta.data = d)
        save(d, other, file = ".RData"); save(d, p, other, file = "both.rda")
        save(d, e, other, file = "two.rda"); save(d, file = "misnamed.rds")"""
    )
    for name in (".RData", "two.rda:e", "misnamed.rds"):
        assert cm.read_patterns(name, window=UNIT, keep="x<0.5").counts.sum() == 6
    assert cm.read_patterns("both.rda").counts.tolist() == [42]
    with pytest.raises(cm.InputError, match=r"e \(data.frame\), other \(Seurat\)"):
        cm.read_patterns("two.rda", window=UNIT)


@pytest.mark.cautions(
    "too-few-null-curves", "unequal-counts", "unequal-rounding", "unusual-count"
)
def test_a_data_frame_as_the_reference(cli):
    in_r(
        """set.seed(1); saveRDS(d, "cases.rds")
        d <- data.frame(image = rep(1:20, 9), x = runif(180), y = runif(180))
        save(d, file = "controls.rda")"""
    )
    command = "test cases.rds --reference controls.rda:d --window 0,1,0,1 --workers 1"
    status, out, err = cli(*command.split(), "--engine", "native", "--verbose")
    assert status == 0 and "20 " in out, err


@pytest.mark.parametrize(
    "code, said",
    [
        ("s4('SpatialExperiment', colData = d)", r"spatialCoords\(x\)"),
        ("s4('SingleCellExperiment', colData = d)", r"as.data.frame\(colData\(x\)\),"),
        ("s4('Seurat', meta.data = d, images = list(1))", "GetTissueCoordinates"),
        ("spatstat.data::chicago", r"network of lines \(lpp\)"),
        ("spatstat.geom::ppx(d[-1])", r"\(ppx\)"),
    ],
)
def test_other_r_objects_get_a_way_out(code, said):
    in_r(f"x <- {code}; saveRDS(x, 'x.rds'); save(x, file = 'x.rda')")
    for name in ("x.rds", "x.rda"):
        with pytest.raises(cm.InputError, match=said):
            cm.read_patterns(name, window=UNIT)


def test_tables_inside_another_object_are_named():
    with pytest.raises(cm.InputError, match="got a mxFDA.*tables: Spatial[.]"):
        cm.read_patterns(in_r("s4('mxFDA', Spatial = d, key = 'a')"), window=UNIT)
