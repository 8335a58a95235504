# The three questions. Their defaults are Python's, so NULL stands for each of them.
# R matches an argument after `...` only by its whole name. A name that it does not
# know goes to the command, which suggests the nearest.

cmmc_test <- function(
    patterns, null = NULL, ...,
    reference = NULL, fit = NULL, fit_options = NULL, fit_each = NULL,
    covariates = NULL, maps = NULL, types = NULL, among = NULL, pool_by = NULL,
    n_sim = NULL, alpha = NULL, procedure = NULL, storey_lambda = NULL, measure = NULL,
    ranking = NULL, alternative = NULL, condition_on_count = NULL, summary = NULL,
    correction = NULL, bandwidth = NULL, r = NULL, r_min = NULL, r_max = NULL,
    n_r = NULL, at = NULL, small = NULL, resolution = NULL, keep_curves = NULL,
    select = NULL, exclude = NULL, seed = NULL, out = NULL, engine = NULL,
    workers = NULL, cache = NULL, progress = NULL,
    window = NULL, windows = NULL, id = NULL, x = NULL, y = NULL, mark = NULL,
    compartment = NULL, attributes = NULL, keep = NULL, column = NULL,
    pixel_size = NULL, feature = NULL, flip_y = NULL, planar = NULL, decimal = NULL,
    sheet = NULL, obsm = NULL, missing = NULL, outside = NULL, duplicates = NULL) {
  cmmc_ask("test", c(cmmc_given(environment()), list(...)))
}

cmmc_compare <- function(
    patterns, by = NULL, ...,
    predictor = NULL, survival = NULL, adjust = NULL, pool_by = NULL, within = NULL,
    independent = NULL, types = NULL, relative = NULL, among = NULL, n_sim = NULL,
    alpha = NULL, weights = NULL, measure = NULL, alternative = NULL, summary = NULL,
    correction = NULL, bandwidth = NULL, r = NULL, r_min = NULL, r_max = NULL,
    n_r = NULL, at = NULL, small = NULL, resolution = NULL,
    select = NULL, exclude = NULL, seed = NULL, out = NULL, engine = NULL,
    workers = NULL, cache = NULL, progress = NULL,
    window = NULL, windows = NULL, id = NULL, x = NULL, y = NULL, mark = NULL,
    compartment = NULL, attributes = NULL, keep = NULL, column = NULL,
    pixel_size = NULL, feature = NULL, flip_y = NULL, planar = NULL, decimal = NULL,
    sheet = NULL, obsm = NULL, missing = NULL, outside = NULL, duplicates = NULL) {
  cmmc_ask("compare", c(cmmc_given(environment()), list(...)))
}

cmmc_screen <- function(
    patterns, ...,
    types = NULL, among = NULL, by = NULL, predictor = NULL, survival = NULL,
    adjust = NULL, pool_by = NULL, within = NULL, independent = NULL,
    subjects_only = NULL, n_sim = NULL, alpha = NULL, procedure = NULL,
    storey_lambda = NULL, alternative = NULL, r_min = NULL, r_max = NULL, n_r = NULL,
    at = NULL, small = NULL,
    select = NULL, exclude = NULL, seed = NULL, out = NULL, engine = NULL,
    workers = NULL, cache = NULL, progress = NULL,
    window = NULL, windows = NULL, id = NULL, x = NULL, y = NULL, mark = NULL,
    compartment = NULL, attributes = NULL, keep = NULL, column = NULL,
    pixel_size = NULL, feature = NULL, flip_y = NULL, planar = NULL, decimal = NULL,
    sheet = NULL, obsm = NULL, missing = NULL, outside = NULL, duplicates = NULL) {
  cmmc_ask("screen", c(cmmc_given(environment()), list(...)))
}

# The named arguments in a function's frame, but for those that are NULL.
cmmc_given <- function(frame) {
  Filter(Negate(is.null), sapply(ls(frame), get, envir = frame, simplify = FALSE))
}
