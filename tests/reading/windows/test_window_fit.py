"""Whether the window fits the points: margins, flipped axes and filters."""

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm
from cmmc_r.notices.base import collect_notices

SQUARE = (0, 100, 0, 100)
OUTLINE = cm.Window.polygon([(0, 0), (100, 0), (100, 55), (45, 100), (0, 100)])
THIN = cm.Window.polygon([(0, 0), (100, 48), (300, 50), (100, 52), (0, 100)])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def table(patterns):
    xy = np.vstack(patterns)
    ids = np.repeat(np.arange(len(patterns)), [len(each) for each in patterns])
    return pd.DataFrame({"id": ids, "x": xy[:, 0], "y": xy[:, 1]})


def uniform(rng, n, m, window=cm.Window.rectangle(*SQUARE)):
    draws = window.corner + rng.random((m, n, 2)) * (window.width, window.height)
    return table([xy[window.contains(xy)] for xy in draws])


def read(frame, window=SQUARE, **how):
    with collect_notices(silent=True) as notes:
        patterns = cm.read_patterns(frame, window=window, duplicates="keep", **how)
    return patterns, " ".join(map(str, notes))


@pytest.mark.cautions("empty-margin")
def test_the_case_of_the_pixel_size(made):
    assert "fit the unscaled window" in made("pixel-size-above-one")()[1]


def test_the_case_of_the_flip(made):
    run = made("flipped-y-drop")
    for number in (0, 1):
        status, said, _ = run(number)
        assert status == 2 and "All points would fit if y is flipped" in said
        assert "--flip-y" in said and "--outside drop" not in said
    _, said, result = run(1, "--flip-y")
    assert not result.table["rejected"].any() and "outside" not in said


@pytest.mark.cautions("empty-margin")
def test_the_case_of_the_region(made):
    said = made("keep-region-window")()[1]
    assert "leave a part of the window empty" in said and "--feature" in said


@pytest.mark.cautions("doubtful-window", "empty-margin")
def test_the_case_of_the_type(made):
    run = made("keep-type-bbox")
    (_, said, kept), (_, _, marked) = run(0), run(1)
    assert kept.table["rejected"].all() and marked.table["rejected"].all()
    assert [p.window for p in kept.patterns] == [p.window for p in marked.patterns]
    assert "estimated from all rows" in said


def test_margins_are_found(rng):
    assert "unscaled" in read(uniform(rng, 120, 1), pixel_size=1.1)[1]
    said = read(uniform(rng, 10, 60), (0, 110, 0, 110))[1]
    assert "in every pattern" in said and "unscaled" not in said
    frame = uniform(rng, 200, 20)
    frame.loc[frame.id == 7, "x"] *= 0.7
    assert "window in '7' (" in read(frame)[1]


def test_clean_patterns_are_quiet(rng):
    def clustered():
        xy = np.repeat(rng.uniform(-10, 110, (15, 2)), 30, axis=0)
        xy += rng.normal(0, 3, xy.shape)
        return xy[((xy > 0) & (xy < 100)).all(axis=1)]

    grid = np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T
    for frame in (
        table([clustered() for _ in range(100)]),
        table([grid + rng.uniform(-1, 1, grid.shape) for _ in range(20)]),
        uniform(rng, 4, 200),
        uniform(rng, 300, 10) // 10 * [1, 10, 10],
    ):
        assert read(frame, id="id" if frame.id.any() else "none")[1] == ""
    assert read(uniform(rng, 200, 30, THIN), THIN)[1] == ""


@pytest.mark.parametrize("height, error", [(100, 1e-9), (0, 1e-9), (170, 0.3)])
def test_the_flip_gives_the_points_back(rng, height, error):
    true = uniform(rng, 300, 5, OUTLINE)
    frame = true.assign(y=height - true.y)
    with pytest.raises(cm.InputError, match="All points would fit.*--flip-y"):
        read(frame, OUTLINE, outside="drop")
    patterns, said = read(frame, OUTLINE, flip_y=True)
    assert np.abs(np.vstack([p.xy for p in patterns])[:, 1] - true.y).max() < error
    assert ("is estimated" in said) == (height == 170)


def test_other_causes_of_points_outside(rng):
    true = uniform(rng, 300, 3, OUTLINE)
    wide = (0, 100, 0, 80)
    swapped = true.assign(x=true.y * 0.8, y=true.x)
    one_flipped = true.assign(y=true.y.where(true.id > 0, 100 - true.y))
    for frame, window, how, text in (
        (swapped, wide, {}, "x and y are swapped"),
        (one_flipped, OUTLINE, {}, "All points of '0' would fit"),
        (true, OUTLINE, {"pixel_size": 0.9}, "unscaled"),
        (true, OUTLINE, {"flip_y": True}, "as they are"),
        (true, "bbox", {"flip_y": True}, "given window"),
    ):
        with pytest.raises(cm.InputError, match=text):
            read(frame, window, **how)
    assert "are dropped" in read(uniform(rng, 300, 3), OUTLINE, outside="drop")[1]


def test_filters_and_windows(rng):
    frame = uniform(rng, 400, 5)
    frame["part"] = np.where(frame.x < 50, "left", "right")
    frame["ring"] = np.hypot(frame.x - 50, frame.y - 50) > 25
    frame["luck"] = rng.random(len(frame))
    for share in (0.05, 0.5, 0.95):
        assert read(frame, keep=f"luck<{share}")[1] == ""
    assert read(frame, (0, 50, 0, 100), keep="part=left")[1] == ""
    patterns, said = read(frame, "bbox", keep="part=left")
    assert patterns[0].window.bounds[1] < 50 and "kept rows alone" in said
    assert "leave a part" in read(frame, "bbox", keep={"ring": True})[1]
    assert "leave a part" in read(frame, keep=["part=left", "luck<0.3"])[1]
    frame["z"] = (frame.luck < 0.5).astype(int)
    frame.loc[frame.z == 1, ["x", "y"]] *= 0.5
    assert read(frame, "bbox", keep="z=1")[0][0].window.bounds[1] < 50


def right_edges(patterns):
    return np.array([pattern.window.bounds[1] for pattern in patterns])


@pytest.mark.parametrize("column", ["donor", "brain", "sample"])
def test_an_image_keeps_its_own_window(rng, column):
    frame = uniform(rng, 800, 4)
    frame[column] = np.tile(np.repeat(["d1", "d2"], 400), 4)
    frame.loc[frame[column] == "d1", "x"] *= 0.8
    frame["Class"] = rng.choice(["T", "B"], len(frame))
    edges = frame[frame[column] == "d1"].groupby("id").x.max()
    for keep in ({column: "d1"}, {column: "d1", "Class": "T"}):
        patterns, said = read(frame, "bbox", id="id", keep=keep)
        assert (right_edges(patterns) == edges).all() and "window" not in said
    shuffled = frame.rename(columns={column: "q"}).sample(frac=1, random_state=1)
    assert "fill only a part" in read(shuffled, "bbox", keep="q=d1")[1]


def test_a_region_and_a_type_are_judged_apart(rng):
    frame = uniform(rng, 500, 1)
    frame["Parent"] = np.where(frame.x < 60, "Tumor", "Stroma")
    frame["Class"] = rng.choice(list("TBM"), len(frame))
    patterns, _ = read(frame, "bbox", keep=["Parent=Tumor", "Class=T"])
    assert right_edges(patterns) == frame.x[frame.x < 60].max()
    frame["status"] = np.where(frame.index < 20, "M", "A")
    frame.loc[:19, ["x", "y"]] = -9.9
    patterns, _ = read(frame, "bbox", keep=["status=A", "Class=T"])
    assert patterns[0].window.bounds[0] == frame.x[20:].min()


@pytest.mark.parametrize("method", ["bbox", "convex-hull", "ripley-rasson"])
def test_a_random_filter_leaves_no_margin(rng, method):
    frame = uniform(rng, 100, 20).assign(luck=rng.random(2000))
    assert read(frame, method, keep="luck<0.5")[1] == ""


def test_a_region_with_few_cells_around_it(rng):
    frame = uniform(rng, 4000, 1)
    for tumour in (frame.x < 70, np.hypot(frame.x - 50, frame.y - 50) > 30):
        cells = frame.assign(Parent=np.where(tumour, "Tumor", "Stroma"))
        cells = cells[tumour | (rng.random(4000) < 0.06)]
        assert "region's outline" in read(cells, keep="Parent=Tumor")[1]


def test_a_filter_that_empties_whole_patterns(rng):
    frame = uniform(rng, 100, 6)
    frame["group"] = np.where(frame.id % 2, "ko", "wt")
    said = read(frame, "bbox", keep="group=ko")[1]
    assert "--select" in said and "span" not in said


def test_points_in_pixels_are_not_sent_to_the_pixel_size(rng):
    x, y = rng.uniform(5, 995, (2, 200))
    halo = pd.DataFrame({"XMin": x - 2, "XMax": x + 2, "YMin": y - 2, "YMax": y + 2})
    with pytest.raises(cm.InputError, match="enlarge it to the full resolution"):
        read(halo, id="none")
    assert read(halo, (0, 1000, 0, 1000), id="none")[1] == ""


def test_a_limit_is_compared_in_the_precision_of_its_column(rng):
    frame = uniform(rng, 90, 1).assign(v=np.float32([0.1, 0.7, 0.9] * 30))
    for keep, count in (("v>=0.7", 60), ("v<0.7", 30), ("v<=0.1", 30)):
        assert len(read(frame, keep=keep)[0][0].xy) == count


@pytest.mark.parametrize("column", ["Region", "ROI"])
def test_a_region_that_is_named_like_an_image(rng, column):
    frame = uniform(rng, 1000, 1)
    frame[column] = np.where(np.hypot(frame.x - 50, frame.y - 50) > 25, "rim", "core")
    assert "leave a part" in read(frame, id="id", keep={column: "rim"})[1]
