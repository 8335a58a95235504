# Intensities that follow maps. Source bridge.R, geometry.R and objects.R first.

# An image as plain vectors, with its values column by column.
cmmc_plain_map <- function(image) {
  levels <- if (image$type == "factor") cmmc_text(levels(image$v))
  values <- as.double(unclass(image$v)) - !is.null(levels)
  list(
    first = c(image$xcol[1], image$yrow[1]), step = c(image$xstep, image$ystep),
    columns = length(image$xcol), values = values, levels = levels
  )
}

# The images of an im, a named list of them, a hyperframe, or a named list with a named
# list for each pattern. Each has a name, and an id unless all patterns share it.
cmmc_plain_maps <- function(object, name = "", id = "") {
  loadNamespace("spatstat.geom")
  if (inherits(object, "im")) {
    if (object$type == "character") object <- spatstat.geom::eval.im(factor(object))
    return(list(list(name = name, id = id, map = cmmc_plain_map(object))))
  }
  all_images <- function(x) is.list(x) && all(vapply(x, inherits, TRUE, "im"))
  if (inherits(object, "hyperframe")) {
    ids <- cmmc_text(row.names(object))
    columns <- Filter(all_images, as.list(object))
    each <- function(images, name) Map(cmmc_plain_maps, images, name, ids)
    parts <- unlist(Map(each, columns, cmmc_text(names(columns))), FALSE)
  } else if (!is.list(object) || !all(vapply(object, is.list, TRUE))) {
    parts <- NULL
  } else if (is.null(names(object)) || !all(nzchar(names(object)))) {
    cmmc_refuse("Give each map a name, as in list(elev = Z).")
  } else if (all_images(object)) {
    parts <- Map(cmmc_plain_maps, object, cmmc_text(names(object)), id)
  } else {
    parts <- if (!nzchar(id)) Map(cmmc_plain_maps, object, "", cmmc_text(names(object)))
  }
  if (length(parts) == 0) {
    cmmc_refuse(
      "Covariates are an im, a named list of them, a hyperframe with columns of them, ",
      "or a data frame of x, y and values. Convert any other with as.im."
    )
  }
  unname(unlist(parts, FALSE))
}

# ppm for points that lie in the `cells`, within each of which the covariates are
# constant. `columns` has those, end to end. A dummy point for each cell, which shares
# the cell's area with the data there, makes ppm's quadrature exact.
cmmc_fit_trend <- function(cells, areas, columns) {
  dummies <- seq_along(areas)
  rows <- c(cells, dummies)
  weights <- (areas / tabulate(rows))[rows]
  # Only the weights and the covariates count, so the points can lie anywhere.
  anywhere <- function(n) spatstat.geom::ppp(numeric(n), numeric(n), check = FALSE)
  data <- anywhere(length(cells))
  scheme <- spatstat.geom::quad(data, anywhere(length(areas)), weights)
  terms <- as.data.frame(matrix(columns, length(areas))[rows, , drop = FALSE])
  fit <- spatstat.model::ppm(
    scheme, stats::reformulate(c("1", names(terms))),
    covariates = terms, forcefit = TRUE
  )
  coefficients <- as.double(stats::coef(fit))
  known <- ifelse(is.na(coefficients), 0, coefficients)
  logs <- cbind(1, matrix(columns, length(areas))) %*% known
  list(coefficients = coefficients, intensity = exp(as.double(logs)))
}

# kppm's second step: minimum contrast on K at `r`. Each step of K is divided by the
# trend's own pair correlation. K is then multiplied by `factors`, and fitted where
# those are known.
cmmc_fit_clusters <- function(family, points, window, r, of_trend, factors) {
  cmmc_attach()
  clusters <- c(lgcp = "LGCP", thomas = "Thomas", matclust = "MatClust")[[family]]
  pattern <- cmmc_ppp(points, window)
  k <- spatstat.explore::Kest(pattern, r = r, correction = "best")
  estimate <- spatstat.explore::fvnames(k, ".y")
  values <- cumsum(diff(c(0, k[[estimate]])) / of_trend) * factors
  is_known <- is.finite(values)
  k[[estimate]] <- ifelse(is_known, values, 0)
  fit <- spatstat.model::clusterfit(
    k, clusters,
    lambda = spatstat.geom::intensity(pattern), statistic = "K",
    rmin = min(r[is_known]), rmax = max(r[is_known]),
    startpar = spatstat.random::spatstatClusterModelInfo(clusters)$selfstart(pattern)
  )
  as.list(fit$clustpar)
}

cmmc_is_fit <- function(x) cmmc_inherits(x, c("ppm", "kppm"))

# Whether an object is an mppm, or a list of fits of which some may have failed.
cmmc_holds_fits <- function(object) {
  is_list <- !isS4(object) && is.list(object) && !cmmc_is_fit(object)
  cmmc_inherits(object, "mppm") ||
    (is_list && any(vapply(unclass(object), cmmc_is_fit, TRUE)))
}

# Those fits that did not fail, as a plain list, and the name of each.
cmmc_fit_list <- function(object) {
  cmmc_attach()
  if (inherits(object, "mppm")) object <- spatstat.model::subfits(object)
  fits <- unclass(object)
  given <- if (is.null(names(fits))) seq_along(fits) else names(fits)
  kept <- vapply(fits, cmmc_is_fit, TRUE)
  list(unname(fits[kept]), cmmc_text(given[kept]))
}

# Pixels over a window, whose edges include those of the finest of a fit's images. There
# are 128 or more along a side, and 512 if its images lie on several grids.
cmmc_fit_pixels <- function(fit, win) {
  images <- Filter(function(x) inherits(x, "im"), as.list(fit$covariates))
  grid_of <- function(z) c(z$xrange[1], z$yrange[1], z$xstep, z$ystep)
  grids <- unique(lapply(images, grid_of))
  if (length(grids) == 0) {
    return(spatstat.geom::as.mask(win, dimyx = 128))
  }
  grid <- grids[[which.min(vapply(grids, function(each) each[3] * each[4], 0))]]
  fewest <- if (length(grids) == 1) 128 else 512
  centres <- function(range, origin, step) {
    step <- step / ceiling(fewest * step / diff(range))
    ends <- (range - origin) / step + c(1e-6, -1e-6)
    origin + (seq(floor(ends[1]), floor(ends[2])) + 0.5) * step
  }
  x <- centres(win$xrange, grid[1], grid[3])
  y <- centres(win$yrange, grid[2], grid[4])
  spatstat.geom::as.mask(win, xy = list(x = x, y = y))
}

# Attach the package splines, if a fit's formula names one of its functions.
cmmc_attach_splines <- function(fit) {
  if (any(c("bs", "ns") %in% all.names(fit$trend))) {
    library("splines", character.only = TRUE)
  }
}

# A fit's coefficients and, as maps over a window, its log trend and its terms. A trend
# of 0 gets a logarithm that is only very low. A multitype fit's types are added up.
# spatstat cannot give the terms of a gam.
cmmc_trend_maps <- function(object, window) {
  fit <- spatstat.model::as.ppm(object)
  cmmc_attach_splines(fit)
  pixels <- cmmc_fit_pixels(fit, cmmc_owin(window))
  trend <- suppressWarnings(stats::predict(fit, locations = pixels, type = "trend"))
  terms <- list()
  if (!inherits(trend, "im")) {
    trend <- Reduce(`+`, trend)
  } else if (spatstat.random::is.poisson(fit) && !identical(fit$fitter, "gam")) {
    terms <- suppressWarnings(spatstat.model::model.images(fit, W = pixels))
  }
  trend$v <- log(pmax(trend$v, 1e-12 * max(trend$v, na.rm = TRUE)))
  is_usable <- function(term) {
    inherits(term, "im") && identical(is.finite(term$v), is.finite(trend$v))
  }
  coefficients <- stats::coef(fit)
  list(
    log_trend = cmmc_plain_map(trend),
    terms = unname(lapply(Filter(is_usable, unclass(terms)), cmmc_plain_map)),
    names = cmmc_text(names(coefficients)), coefficients = as.double(coefficients)
  )
}
