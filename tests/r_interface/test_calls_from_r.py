"""What crosses between cmmc.R and the command: arguments, results and conditions.

A plain R writes each request and reads its answer. To save a process for each, the
command runs in this one.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, UNIT, in_r, r_code, r_numbers

import cmmc_r as cm
from cmmc_r.analysis import drop_null_curves
from cmmc_r.analysis.testing import forecast

SOURCE = f'source("{ROOT}/r_scripts/cmmc.R"); own <- environment(cmmc_test)\n'
QUICK = {"n_sim": 19, "n_r": 9, "seed": 3, "engine": "native"}
QUICK_IN_R = 'n_sim = 19, n_r = 9, seed = 3, engine = "native"'
READ = SOURCE + 'result <- suppressWarnings(own$cmmc_read_answer("."))\n'


@pytest.fixture
def ask(cli, tmp_path, no_trial_runs):
    """Run R code that calls one of the three functions, and answer that call."""

    def run(code):
        only_write = 'own$cmmc_ask <- function(...) own$cmmc_write_request(".", ...)\n'
        r_code(SOURCE + only_write + code, tmp_path)
        return cli("from-r", tmp_path)[0]

    return run


def assert_table_is(expected, folder, name="table"):
    """The numbers of a table in R are those of a DataFrame, to the last bit."""
    code = f"for (column in Filter(Negate(is.character), result${name})) show(column)"
    numbers = expected.select_dtypes(["number", "bool"]).to_numpy(float)
    np.testing.assert_array_equal(r_numbers(READ + code, folder), numbers.T)


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_a_function_takes_its_globals_and_what_it_uses_of_packages(ask, tmp_path):
    ask(
        """library(tools); count <- 30
        draw <- function(W) runifpoint(count + nchar(toTitleCase("abc")), W)
        cmmc_test(cells, function(W) draw(W), r = (0:8) / 70, at = 1 / 30, n_sim = 19,
          seed = 3, engine = "native")"""
    )
    expected = cm.cmmc_test(
        cm.load_dataset("cells"),
        in_r("function(W) runifpoint(33, W)"),
        **QUICK | {"n_r": None, "r": np.arange(9) / 70, "at": 1 / 30},
    )
    assert_table_is(expected.table, tmp_path)


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_globals_are_found_in_lists_and_behind_a_closures_own_names(ask, tmp_path):
    ask(
        f"""n <- 30; rpoispp <- function(W, extra) runifpoint(n + extra, W)
        models <- list(draw = function(W, extra) rpoispp(W, extra))
        with_extra <- function(n) function(W) if (n > 0) models$draw(W, n)
        cmmc_test(cells, with_extra(3), {QUICK_IN_R})"""
    )
    null = in_r("function(W) runifpoint(33, W)")
    expected = cm.cmmc_test(cm.load_dataset("cells"), null, **QUICK)
    assert_table_is(expected.table, tmp_path)


@pytest.mark.cautions("too-few-subjects")
def test_named_groups_are_matched_to_the_ids(ask, tmp_path):
    ask(
        f"""set.seed(1); X <- runifpoint(30, nsim = 4)
        names(X) <- c("d", "a", "c", "b")
        by <- tapply(c("late", "early", "late", "early"), names(X), identity)
        cmmc_compare(X, by, {QUICK_IN_R})"""
    )
    assert r_code(READ + "cat(result$table$group)", tmp_path) == "late early late early"


@pytest.mark.parametrize(
    "in_words, asked",
    [
        ('predictor = "age"', {"predictor": "age"}),
        (
            'survival = c("months", "died"), adjust = "age"',
            {"survival": ("months", "died"), "adjust": "age"},
        ),
    ],
)
def test_a_hyperframe_gives_a_number_or_survival(in_words, asked, ask, tmp_path):
    frame = """local({set.seed(1); hyperframe(X = runifpoint(40, nsim = 12),
        age = 40 + sample(12), months = sample(12), died = 1:12 %% 4 > 0)})"""
    ask(f"cmmc_compare({frame}, {in_words}, {QUICK_IN_R})")
    expected = cm.compare(cm.from_r(in_r(frame)), **asked, **QUICK)
    assert_table_is(expected.table, tmp_path)
    assert r_code(READ + "cat(result$finding)", tmp_path) == expected.finding


@pytest.mark.cautions("too-few-null-curves")
def test_a_ppm_takes_its_covariate(ask, tmp_path):
    image = "as.im(function(x, y) x, square(1), dimyx = 8)"
    ask(f"Z <- {image}; cmmc_test(cells, ppm(cells ~ Z), {QUICK_IN_R})")
    fit = in_r(f"ppm(cells ~ Z, data = list(Z = {image}))")
    assert_table_is(
        cm.cmmc_test(cm.load_dataset("cells"), fit, **QUICK).table, tmp_path
    )


@pytest.mark.cautions("too-few-null-curves", "unequal-counts")
@pytest.mark.parametrize(
    "patterns",
    [
        "pyramidal[13:15, ], pyramidal[1:12, ]",
        "pyramidal[1:15, ], reference = list(group = 'control')",
    ],
)
def test_controls_are_fitted(patterns, ask, tmp_path):
    fit = 'fit = "curves", fit_options = list(tails = Inf)'
    ask(f"cmmc_test({patterns}, {fit}, {QUICK_IN_R})")
    neurons = cm.load_dataset("pyramidal")
    null = cm.fit_null(neurons[:12], "curves", tails=np.inf)
    assert_table_is(cm.cmmc_test(neurons[12:15], null, **QUICK).table, tmp_path)


@pytest.mark.get
@pytest.mark.parametrize("window", ["c(0, 1, 0, 1)", "square(1)"])
def test_a_data_frame_is_compared(window, ask, tmp_path):
    frame = """set.seed(1); data.frame(id = rep(1:8, each = 40), x = runif(320),
        y = runif(320), arm = rep(c("a", "b"), each = 160))"""
    ask(f'cmmc_compare({{{frame}}}, "arm", window = {window}, {QUICK_IN_R})')
    patterns = cm.read_patterns(in_r(f"local({{{frame}}})"), window=UNIT)
    expected = cm.compare(patterns, "arm", **QUICK)
    assert_table_is(expected.table, tmp_path)
    p_value, scores = r_numbers(
        READ + "show(result$p_value); show(result$envelopes$b$obs)", tmp_path
    )
    assert p_value == expected.p_value
    np.testing.assert_array_equal(scores, expected.envelope("b").observed)


@pytest.mark.get
def test_a_result_without_null_curves_is_plotted(ask, tmp_path, monkeypatch, no_pixels):
    monkeypatch.setattr(drop_null_curves, "ALL_KEPT_VALUES", 0)
    monkeypatch.setattr(drop_null_curves, "FIRST_KEPT_VALUES", 0)
    settings = QUICK_IN_R.replace("19", "200")
    ask(f'cmmc_test(waterstriders, "csr", out = "out", {settings})')
    saved = cm.load_result(tmp_path / "out")
    assert not saved.samples[2].has_null_curves
    code = """band <- ggplot2::layer_data(plot(result), 1)
        band <- unique(band[band$PANEL == 3, c("x", "ymin", "ymax")])
        show(band$ymin); show(band$ymax)"""
    lower, upper = r_numbers(READ + code, tmp_path)
    envelope = saved.envelope("3", saved.drawn_levels[2])
    np.testing.assert_array_equal([lower, upper], [envelope.lower, envelope.upper])


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.get
def test_ids_and_types_come_back_as_they_were_given(ask, tmp_path):
    names = """ids <- c("007", "NA", "=1+1", "-x 'a' \\"b\\" $(touch a) `touch b`")
        types <- c("CD4,CD8", "--caf\\u00e9", "@\\u7d30")\n"""
    frame = """{set.seed(1); data.frame(id = rep(ids, each = 60), x = runif(240),
        y = runif(240), type = c(types, "other"))}"""
    ask(f'{names} cmmc_screen({frame}, mark = "type", types = types, {QUICK_IN_R})')
    checks = """stopifnot(
        identical(unique(result$table$id), ids), setequal(result$pairs$first, types),
        nrow(ggplot2::layer_data(plot(result))) == 9)
        cat(identical(paste(capture.output(result), collapse = "\\n"), result$text),
          nrow(result$table))"""
    assert r_code(READ + names + checks, tmp_path) == "TRUE 24"


@pytest.mark.cautions("confounded")
@pytest.mark.get
@pytest.mark.parametrize("asked", ["", ', by = "dose", subjects_only = TRUE'])
def test_r_draws_the_squares_and_dots_of_the_png(asked, ask, tmp_path):
    ask(
        f"""set.seed(1); dose <- rep(0:2, each = 5)
        X <- lapply(dose, function(own) {{
          a <- runifpoint(40)
          b <- if (own == 2) rjitter(a, 0.01) else runifpoint(40)
          superimpose(a = a, b = b, c = runifpoint(40))
        }})
        cmmc_screen(hyperframe(X = X, dose = dose), r_max = 0.05, n_sim = 999, seed = 1,
          engine = "native", out = "out"{asked})"""
    )
    code = """drawn <- plot(result); tiles <- ggplot2::layer_data(drawn, 1)
        show(c(col2rgb(tiles$fill[order(tiles$PANEL, -tiles$y, tiles$x)])))
        dots <- ggplot2::layer_data(drawn, 2)
        show(c(rbind(as.integer(dots$PANEL) - 1, dots$x - 1, 3 - unclass(dots$y))))"""
    colours, dots = r_numbers(READ + code, tmp_path)
    *axes, _ = cm.load_result(tmp_path / "out").plot().axes
    assert len(axes) == (3 if asked else 1)
    in_png = np.ravel([ax.images[0].get_array() for ax in axes])
    np.testing.assert_allclose(colours, 255 * in_png)
    places = [ax.collections[0].get_offsets().tolist() for ax in axes]
    marked = [[panel, *place] for panel, own in enumerate(places) for place in own]
    assert marked and np.reshape(dots, (-1, 3)).tolist() == marked


@pytest.mark.cautions(
    "confounded", "dropped-points", "too-few-null-curves", "unequal-counts"
)
@pytest.mark.usefixtures("no_pixels")
@pytest.mark.parametrize(
    "command, call",
    [
        (
            "test spatstat:pyramidal --reference group=control --fit curves "
            "--fit-option tails=7 --select group=schizoaffective --exclude 2",
            """cmmc_test(pyramidal, reference = "group=control", fit = "curves",
            fit_options = list(tails = 7), select = "group=schizoaffective",
            exclude = 2""",
        ),
        (
            "compare spatstat:flu --by virustype --select stain=M2-HA --types M2,HA",
            """cmmc_compare(flu, "virustype", select = c(stain = "M2-HA"),
            types = c("M2", "HA")""",
        ),
        (
            "screen spatstat:lansing --types maple,hickory --duplicates drop",
            'cmmc_screen(lansing, types = "maple,hickory", duplicates = "drop"',
        ),
    ],
    ids=["test", "compare", "screen"],
)
def test_the_shell_and_r_get_one_result(command, call, ask, cli, tmp_path):
    quick = "--n-sim 19 --n-r 9 --seed 3 --engine native --workers 1"
    assert cli(*command.split(), *quick.split(), "--out", "shell")[0] == 0
    assert ask(f'{call}, {QUICK_IN_R}, workers = 1, out = "r")') == 0
    in_shell, from_r = cm.load_result("shell"), cm.load_result("r")
    pd.testing.assert_frame_equal(in_shell.table, from_r.table, check_exact=True)
    assert in_shell.finding == from_r.finding


@pytest.mark.cautions("points-keep-apart", "too-few-null-curves")
def test_each_warning_is_one_of_r(ask, tmp_path):
    ask(f'cmmc_test(list(a = cells), "csr", alpha = 0.001, {QUICK_IN_R})')
    code = """given <- character()
        result <- withCallingHandlers(own$cmmc_read_answer("."),
          cmmc_warning = function(w) {
            given <<- c(given, conditionMessage(w))
            invokeRestart("muffleWarning")
          })
        stopifnot(result$warnings %in% given, !anyDuplicated(given))
        writeLines(given)"""
    given = pd.Series(r_code(SOURCE + code, tmp_path).splitlines())
    assert given.str.contains("The points keep apart").sum() == 1 < len(given)


@pytest.mark.cautions("points-keep-apart", "too-few-null-curves")
def test_a_forecast_is_shown_at_once_and_not_again(ask, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(forecast, "LONG_SECONDS", -1)
    ask(f'cmmc_test(cells, "csr", {QUICK_IN_R})')
    assert cli("from-r", tmp_path)[2].count("Before the run") == 1
    assert not any("Before the" in p.read_text() for p in tmp_path.glob("warning-*"))


@pytest.mark.parametrize(
    "call, message",
    [
        ("cmmc_test(cells, 'csr', nsim = 9)", "no argument nsim. Did you mean n_sim?"),
        ("cmmc_screen(lansing, summary = NULL)", "cmmc_screen has no argument summary"),
        ("cmmc_test(cells, 'csr', alph = 0.1)", "Did you mean alpha?"),
        (
            "own$cmmc_origin$version <- '0.1.0'; cmmc_test(cells, 'csr')",
            "cmmcr is version 0.1.0, but the command",
        ),
        ("cmmc_test(cells)", "Give one null"),
        ("cmmc_test(cells, 1:3)", "null must be a name"),
        ("cmmc_test(1:3, 'csr')", "patterns must be"),
        ("cmmc_test(cells, 'csr', fit = 'curves')", "fit needs control patterns"),
        ("cmmc_test(cells, 'csr', n_sim = sum)", "n_sim cannot be a function"),
        ("cmmc_test(cells, 'csr', n_sim = 9.5)", "n_sim must be"),
        ("cmmc_test(cells, 'csr', keep_curves = 'no')", "must be TRUE or FALSE"),
        ("cmmc_test(cells, function(W) stop('no luck'))", "no luck"),
    ],
)
def test_an_error_of_the_command_is_one_of_r(call, message, ask, tmp_path):
    assert ask(call) == 2
    code = 'tryCatch(own$cmmc_read_answer("."), cmmc_error = conditionMessage)'
    assert message in r_code(SOURCE + code, tmp_path)


def test_r_itself_refuses_what_it_cannot_pass_on(tmp_path):
    code = """refusal <- function(...) {
          cat(tryCatch(cmmc_test(cells, "csr", ...), cmmc_error = conditionMessage))
        }
        refusal(99); refusal(keep = c(a = 1, a = 2)); refusal(seed = NA)
        options(cmmc.command = "absent/cmmc-r"); refusal()
        options(cmmc.command = c("sh", "-c", "echo broken; exit 1")); refusal()"""
    printed = r_code(SOURCE + code, tmp_path)
    assert "with its name" in printed
    assert "a is given twice" in printed
    assert "seed has a missing value" in printed
    assert "no program absent/cmmc-r to run as cmmc-r. Point at it with" in printed
    assert "last output was:\nbroken" in printed
