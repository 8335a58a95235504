import sqlite3
import zipfile

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm
from cmmc_r.bridge.session import session
from cmmc_r.reading.formats.sources import read_table

UNIT = (0, 1, 0, 1)
XY = np.random.default_rng(1).random((12, 2))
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


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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


def test_a_data_frame_as_the_reference(cli):
    in_r(
        """set.seed(1); saveRDS(d, "cases.rds")
        d <- data.frame(image = rep(1:20, 9), x = runif(180), y = runif(180))
        save(d, file = "controls.rda")"""
    )
    command = "test cases.rds --reference controls.rda:d --window 0,1,0,1 --workers 1"
    status, out, err = cli(*command.split(), "--engine", "native")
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


def cells(obsm, **columns):
    anndata = pytest.importorskip("anndata")
    obs = pd.DataFrame({"sample": "a", **columns}, index=list("abcdefghijkl"))
    data = anndata.AnnData(obs=obs)
    for key, values in obsm.items():
        is_frame = isinstance(values, pd.DataFrame)
        data.obsm[key] = values.set_index(obs.index) if is_frame else values
    data.write("cells.h5ad")
    return data


def test_the_case_of_the_h5ad_layouts(made):
    pytest.importorskip("anndata")
    run = made("h5ad-layouts")
    assert run(0)[0] == run(2)[0] == run(1, "--obsm", "spatial_um")[0] == 0
    status, said, _ = run(1)
    assert status == 2 and "'spatial_um'. Choose one with obsm=" in said


@pytest.mark.parametrize(
    "spatial, columns",
    [
        (XY, {"x": XY[:, 0], "y": XY[:, 1]}),
        (pd.DataFrame({"y": XY[:, 1], "x": XY[:, 0]}), {}),
        (pd.DataFrame({"z": 0, "Y_um": XY[:, 1], "X_um": XY[:, 0]}), {}),
        (XY[:, ::-1], {"cell_x": XY[:, 0].astype("f4"), "cell_y": XY[:, 1]}),
        (XY[:, ::-1], {"centroid-0": XY[:, 1], "centroid-1": XY[:, 0]}),
    ],
)
def test_obsm_is_read_the_right_way_round(spatial, columns):
    for source in (cells({"spatial": spatial}, **columns), "cells.h5ad"):
        np.testing.assert_array_equal(cm.read_patterns(source, window=UNIT)[0].xy, XY)


def test_an_embedding_is_not_taken_for_coordinates():
    with pytest.raises(cm.InputError, match="embeddings.*'X_umap'"):
        cm.read_patterns(cells({"X_umap": XY}), window=UNIT)
    data = cells({"X_umap": XY / 2}, x=XY[:, 0], y=XY[:, 1])
    np.testing.assert_array_equal(cm.read_patterns(data, window=UNIT)[0].xy, XY)


def test_categories_of_old_h5ad_files():
    h5py = pytest.importorskip("h5py")
    with h5py.File("0.6.h5ad", "w") as file:
        rows = [(str(i), i % 2) for i in range(12)]
        file["obs"] = np.array(rows, [("index", "S4"), ("sample", "i1")])
        file["uns/sample_categories"] = np.array([b"p", b"q"])
        file["obsm"] = np.array([(p,) for p in XY], [("spatial", "f8", (2,))])
    with h5py.File("0.7.h5ad", "w") as file:
        file["obs/sample"] = np.arange(12) % 2
        file["obs/__categories/sample"] = np.array([b"p", b"q"])
        file["obs/sample"].attrs["categories"] = file["obs/__categories/sample"].ref
        file["obs"].attrs["column-order"] = ["sample"]
        file["obsm/spatial"] = np.rec.fromarrays(XY.T[::-1], names="y,x")
    for name in ("0.6.h5ad", "0.7.h5ad"):
        found = cm.read_patterns(name, window=UNIT)
        assert found.ids == ("p", "q")
        np.testing.assert_array_equal(found[1].xy, XY[1::2])


def test_an_unknown_encoding_costs_one_column():
    h5py = pytest.importorskip("h5py")
    cells({"spatial": XY}, odd=1, n=pd.array([None, *[3] * 11], "Int64"))
    with h5py.File("cells.h5ad", "r+") as file:
        del file["obs/odd"]
        group = file["obs"].create_group("odd")
        group.attrs.update({"encoding-type": "future", "encoding-version": "9"})
    found = cm.read_patterns("cells.h5ad", window=UNIT, keep="n=3")
    assert found.counts.tolist() == [11] and "left out: 'odd'" in found.notes[0]
    with pytest.raises(cm.InputError, match="--mark needs.*-U anndata"):
        cm.read_patterns("cells.h5ad", window=UNIT, mark="odd")


def test_unread_formats_are_named(tmp_path):
    from PIL import Image
    from scipy.io import savemat

    h5py = pytest.importorskip("h5py")
    for suffix in ("png", "tif", "jpg", "pdf"):
        Image.new("L", (4, 4)).save(f"a.{suffix}")
    savemat("a.mat", {"xy": XY})
    np.save("a.npy", XY)
    database = sqlite3.connect("a.db")
    database.execute("CREATE TABLE cells (x)")
    database.close()
    for name, member in (("RoiSet.zip", "1.roi"), ("a.zip", "a.csv")):
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr(member, "")
    for name in ("a.h5", "a.loom"):
        h5py.File(name, "w").close()
    (tmp_path / "a.zarr").mkdir()
    names = dict(png="PNG", tif="TIFF", jpg="JPEG", pdf="PDF", mat="MATLAB", h5="HDF5")
    names.update(npy="NumPy", db="SQLite", zip="zip", loom="Loom", zarr="Zarr")
    files = {f"a.{suffix}": name for suffix, name in names.items()}
    for file, name in {**files, "RoiSet.zip": "set of ImageJ ROIs"}.items():
        with pytest.raises(cm.InputError, match=f"{file} is an? {name}"):
            cm.read_patterns(file, window=UNIT)


@pytest.mark.parametrize("name", ["trees.shp", "trees.gpkg"])
def test_points_in_layers(name):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy(*XY.T)
    frame = geopandas.GeoDataFrame({"plot": ["a", "b"] * 6}, geometry=points)
    frame.set_crs(32617).to_file(name)
    np.testing.assert_array_equal(cm.read_patterns(name, window=UNIT)[1].xy, XY[1::2])
    frame.set_crs(4326).to_file(f"degrees-{name}")
    with pytest.raises(cm.InputError, match="degrees are not distances"):
        cm.read_patterns(f"degrees-{name}", window=UNIT)


def test_rounded_columns_of_obs_in_another_unit_still_tell_x_from_y():
    anndata = pytest.importorskip("anndata")
    xy = np.random.default_rng(1).random((30, 2)) * 100
    obs = pd.DataFrame((xy / 3).round(2), columns=["x", "y"]).rename(index=str)
    cells = anndata.AnnData(obs=obs, obsm={"spatial": xy[:, ::-1]})
    (pattern,) = cm.read_patterns(cells, window=(0, 100, 0, 100))
    np.testing.assert_array_equal(pattern.xy, xy)


def test_a_layer_of_points_is_named_after_a_colon(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    for layer, x in (("trees", [1, 2]), ("shrubs", [3, 4, 5])):
        frame = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(x, x))
        frame.to_file(tmp_path / "plot.gpkg", layer=layer)
    data = cm.read_patterns(f"{tmp_path / 'plot.gpkg'}:shrubs", window=(0, 9, 0, 9))
    assert data.counts.tolist() == [3]
