# Summary curves by spatstat and their ranking by GET.
# Source bridge.R and geometry.R first.

# One summary of one pattern at the distances `r`. `summary` is "L" (centred), "K",
# "G", "F", "J", "pcf", "Linhom" (centred) or "Kinhom", or a function of the pattern and
# `r`. A pattern with the types "i" and "j" gets the cross-type form. `sigma` is the
# bandwidth of an inhomogeneous summary. The correction is always named, because
# spatstat's default changes with the number of points.
cmmc_curve <- function(pattern, summary, r, correction, sigma = NULL) {
  if (is.function(summary)) {
    return(cmmc_own_curve(summary(pattern, r), r))
  }
  cross <- identical(levels(pattern$marks)[1:2], c("i", "j"))
  estimator <- if (cross) cmmc_cross_estimator(summary) else cmmc_estimator(summary)
  if (cross && summary == "pcf" && cmmc_far_apart(pattern, max(r))) {
    return(numeric(length(r)))
  }
  estimate <- if (is.null(sigma)) {
    estimator(pattern, r = r, correction = correction)
  } else {
    estimator(pattern, r = r, correction = correction, sigma = sigma)
  }
  columns <- switch(correction,
    translate = "trans",
    isotropic = "iso",
    none = c("un", "raw"),
    correction
  )
  values <- estimate[[intersect(columns, names(estimate))]]
  if (summary %in% c("L", "Linhom")) sqrt(values / pi) - r else values
}

# Whether no "i" has a "j" in reach of pcfcross, whose older releases then fail.
cmmc_far_apart <- function(pattern, r_max) {
  from <- pattern[pattern$marks == "i"]
  to <- pattern[pattern$marks == "j"]
  # The kernel's half-width is at most this, whichever count it is derived from.
  kernel <- 0.15 / sqrt(min(from$n, to$n) / spatstat.geom::area(pattern$window))
  min(spatstat.geom::nncross(from, to, what = "dist")) > r_max + kernel
}

cmmc_estimator <- function(summary) {
  switch(summary,
    L = ,
    K = spatstat.explore::Kest,
    Linhom = ,
    Kinhom = spatstat.explore::Kinhom,
    G = spatstat.explore::Gest,
    F = cmmc_on_any_grid(spatstat.explore::Fest),
    J = cmmc_on_any_grid(spatstat.explore::Jest),
    pcf = cmmc_pcf(spatstat.explore::pcf.ppp)
  )
}

cmmc_cross_estimator <- function(summary) {
  estimator <- switch(summary,
    L = ,
    K = spatstat.explore::Kcross,
    Linhom = ,
    Kinhom = spatstat.explore::Kcross.inhom,
    G = spatstat.explore::Gcross,
    J = cmmc_on_any_grid(spatstat.explore::Jcross),
    pcf = cmmc_pcf(spatstat.explore::pcfcross)
  )
  function(pattern, ...) estimator(pattern, i = "i", j = "j", ...)
}

# An estimator that accepts steps of r above a quarter of a pixel. The grid is checked
# beforehand for the test patterns' windows, and a null pattern's may be narrower.
cmmc_on_any_grid <- function(estimator) {
  function(pattern, ...) estimator(pattern, ..., checkspacing = FALSE)
}

# What K needs of a polygon, and Kest works out again for every pattern: the distance at
# which it ends and, for the translation correction, the weight of each offset, with the
# first pixel centre and the step along x and y.
cmmc_edge_facts <- function(window, isotropic, cross) {
  win <- cmmc_owin(window)
  if (isotropic) {
    radius <- spatstat.geom::boundingradius
    return(list(limit = if (cross) spatstat.geom::diameter(win) / 2 else radius(win)))
  }
  mask <- spatstat.geom::as.mask(win)
  overlap <- spatstat.geom::setcov(mask)
  limit <- if (cross) {
    spatstat.geom::diameter(win) / 2
  } else {
    spatstat.explore::rmax.Trans(mask, overlap)
  }
  list(
    limit = limit,
    weights = pmin(spatstat.geom::area(mask) / as.double(overlap$v), 100),
    rows = nrow(overlap$v),
    axes = c(overlap$xcol[1], overlap$xstep, overlap$yrow[1], overlap$ystep)
  )
}

# The isotropic weight of each circle. `centre` says which of the points it lies around.
cmmc_isotropic_weights <- function(x, y, centre, radius, window) {
  win <- cmmc_owin(window)
  points <- spatstat.geom::ppp(x, y, window = win, check = FALSE)
  to_edge <- spatstat.geom::bdist.points(points)[centre]
  crosses <- to_edge <= radius
  own <- centre[crosses]
  centres <- spatstat.geom::ppp(x[own], y[own], window = win, check = FALSE)
  ripley <- spatstat.explore::edge.Ripley
  weights <- rep(1, length(radius))
  # Before spatstat.explore 3.8-1, it measures the same distances to the edge again.
  weights[crosses] <- if ("bdistX" %in% names(formals(ripley))) {
    ripley(centres, radius[crosses], bdistX = to_edge[crosses])
  } else {
    ripley(centres, radius[crosses])
  }
  weights
}

# The distances behind G and F, for as many of the patterns as `seconds` allow. From the
# points they go to the nearest `neighbour` and to the `edge`, and from the pixels in
# the window across the `empty` space to the nearest point.
cmmc_spacings <- function(points, window, from_points, from_pixels, seconds = Inf) {
  win <- cmmc_owin(window)
  patterns <- cmmc_ppps(points, win)
  pixels <- if (from_pixels) spatstat.geom::as.mask(win)
  cmmc_timed(length(patterns), seconds, function(done) {
    pattern <- patterns[[done + 1]]
    found <- list()
    if (from_points) {
      found$neighbour <- spatstat.geom::nndist(pattern$x, pattern$y)
      found$edge <- spatstat.geom::bdist.points(pattern)
    }
    if (from_pixels) {
      pattern$window <- pixels
      found$empty <- spatstat.geom::exactdt(pattern)$d[pixels$m]
    }
    list(found)
  })
}

# How far those pixels are from the edge, as Fest measures it.
cmmc_pixel_edges <- function(window) {
  win <- cmmc_owin(window)
  pixels <- spatstat.geom::as.mask(win)
  if (win$type != "rectangle") {
    return(spatstat.geom::bdist.pixels(pixels, style = "matrix")[pixels$m])
  }
  any_point <- spatstat.geom::ppp(pixels$xcol[1], pixels$yrow[1], window = pixels)
  as.double(spatstat.geom::exactdt(any_point)$b)
}

# An estimator of the pair correlation with its defaults spelled out, since they differ
# between spatstat's releases. These are the ones of spatstat.explore 3.8.
cmmc_pcf <- function(estimator) {
  function(pattern, ...) {
    pinned <- list(kernel = "epanechnikov", stoyan = 0.15, divisor = "r")
    if ("zerocor" %in% names(formals(estimator))) {
      pinned$zerocor <- if (pattern$n <= 300) "JonesFoster" else "convolution"
    }
    withCallingHandlers(
      do.call(function(...) estimator(pattern, ...), c(list(...), pinned)),
      # Some releases warn that their defaults have changed, though these are given.
      warning = function(w) {
        if (startsWith(conditionMessage(w), "Default settings for pcf")) {
          invokeRestart("muffleWarning")
        }
      }
    )
  }
}

# The numbers in what a user's summary function returned.
cmmc_own_curve <- function(value, r) {
  if (inherits(value, "fv")) {
    if (!isTRUE(all.equal(value[[attr(value, "argu")]], r))) {
      cmmc_refuse("The R summary ignored its distances. Pass them on: r = r.")
    }
    value <- value[[attr(value, "valu")]]
  }
  if (!is.numeric(value) || length(value) != length(r)) {
    cmmc_refuse(
      "The R summary must return an fv object or one number for each of the ",
      length(r), " distances; it returned a ", class(value)[1], " of length ",
      length(value), "."
    )
  }
  value
}

# The curves of as many of the patterns as `seconds` allow, end to end.
cmmc_curves <- function(points, window, summary, r, correction, seconds = Inf,
                        sigma = NULL) {
  patterns <- cmmc_ppps(points, cmmc_owin(window))
  curves <- cmmc_timed(length(patterns), seconds, function(done) {
    list(cmmc_curve(patterns[[done + 1]], summary, r, correction, sigma))
  })
  as.double(unlist(curves))
}

# GET's measure of each curve, small for extreme ones. `values` holds the curves end to
# end, each of `distances` values.
cmmc_forder <- function(values, distances, measure, alternative) {
  dim(values) <- c(distances, length(values) / distances)
  # forder refuses values that are not finite, so curve_set need not count them too.
  curves <- GET::curve_set(r = seq_len(distances), obs = values, verbose = FALSE)
  unname(GET::forder(curves, measure = measure, alternative = alternative))
}

# The largest absolute value of each curve, as GET's deviation measure about zero.
cmmc_largest <- function(values, distances) {
  dim(values) <- c(distances, length(values) / distances)
  curves <- GET::curve_set(
    r = seq_len(distances), obs = values[, 1], sim = values, theo = numeric(distances)
  )
  unname(GET::forder(curves, measure = "max", scaling = "none"))[-1]
}

# R's adjusted p-values, for cross-checks.
cmmc_p_adjust <- function(p, method) stats::p.adjust(p, method)
