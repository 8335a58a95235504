# Simulation by spatstat. Source bridge.R and geometry.R first.

# A list of `k` patterns of one family in the window `win`. `par` holds the parameters
# under spatstat's names.
cmmc_generate <- function(family, par, win, k = 1) {
  switch(family,
    poisson = cmmc_poisson(par$intensity, win, k),
    binomial = spatstat.random::runifpoint(par$count, win, nsim = k, drop = FALSE),
    strauss = spatstat.random::rStrauss(
      par$beta, par$gamma, par$R, win,
      nsim = k, drop = FALSE
    ),
    hardcore = spatstat.random::rHardcore(par$beta, par$R, win, nsim = k, drop = FALSE),
    lgcp = cmmc_lgcp(par, win, k),
    thomas = spatstat.random::rThomas(
      par$kappa, par$scale, par$mu, win,
      nsim = k, drop = FALSE
    ),
    matclust = spatstat.random::rMatClust(
      par$kappa, par$scale, par$mu, win,
      nsim = k, drop = FALSE
    ),
    chain = replicate(k, cmmc_chain_draw(par, win), simplify = FALSE),
    object = replicate(k, cmmc_object_draw(par$object, win), simplify = FALSE)
  )
}

# In a rectangle, these are the very patterns of rpoispp, in a third of its time.
cmmc_poisson <- function(intensity, win, k) {
  if (win$type != "rectangle") {
    return(spatstat.random::rpoispp(intensity, win = win, nsim = k, drop = FALSE))
  }
  expected <- intensity * spatstat.geom::area(win)
  uniform <- spatstat.geom::runifrect
  lapply(seq_len(k), function(i) uniform(stats::rpois(1, expected), win))
}

# With `par$dimyx`, the field has so many rows and columns, and covers the whole frame:
# in a polygon, rLGCP would leave the pixels along the edge empty.
cmmc_lgcp <- function(par, win, k) {
  in_frame <- !is.null(par$dimyx)
  patterns <- spatstat.random::rLGCP(
    "exponential", par$mu,
    var = par$var, scale = par$scale, dimyx = par$dimyx,
    win = if (in_frame) spatstat.geom::as.rectangle(win) else win,
    saveLambda = FALSE, nsim = k, drop = FALSE
  )
  if (in_frame && win$type != "rectangle") lapply(patterns, `[`, win) else patterns
}

# Up to `n` patterns as plain vectors, `together` in each call of spatstat.
cmmc_draw <- function(family, par, window, n, together = 1, seconds = Inf) {
  win <- cmmc_owin(window)
  patterns <- suppress_clipping_note(cmmc_timed(n, seconds, function(done) {
    unclass(cmmc_generate(family, par, win, together))
  }))
  cmmc_plain_points(patterns)
}

# The perfect samplers always expand and clip, and say so only for polygons.
suppress_clipping_note <- function(expr) {
  withCallingHandlers(expr, warning = function(w) {
    if (grepl("containing rectangle", conditionMessage(w), fixed = TRUE)) {
      invokeRestart("muffleWarning")
    }
  })
}

# The component of an equal mixture that the next pattern comes from.
cmmc_pick <- function(components) sample.int(components, 1)

# One pattern from a fitted ppm or kppm, or from a function of the window.
cmmc_object_draw <- function(object, win) {
  pattern <- if (is.function(object)) {
    if (length(formals(object))) object(win) else object()
  } else if (inherits(object, "ppm")) {
    stats::simulate(object, nsim = 1, w = win, progress = FALSE)[[1]]
  } else {
    stats::simulate(object, nsim = 1, window = win, verbose = FALSE)[[1]]
  }
  if (!inherits(pattern, "ppp")) {
    cmmc_refuse("The R null must give one ppp; it gave a ", class(pattern)[1], ".")
  }
  got <- pattern$window
  if (!identical(got, win)) {
    area <- spatstat.geom::area
    shared <- area(spatstat.geom::intersect.owin(got, win, fatal = FALSE))
    # Covariate images turn a window into pixels, which moves its edge a little.
    slack <- if (got$type == "mask") 0.05 else 1e-6
    if (shared < (1 - slack) * max(area(got), area(win))) {
      cmmc_refuse(
        "The R null gave a pattern in another window than the test pattern's. A ",
        "function should take the window and use it: function(W) rpoispp(9, win = W)."
      )
    }
  }
  pattern[spatstat.geom::inside.owin(pattern$x, pattern$y, win)]
}

# Whether a fitted model is the same wherever its window lies.
cmmc_is_stationary <- function(object) {
  !is.function(object) && isTRUE(spatstat.random::is.stationary(object))
}

# What Python needs to know of a fitted ppm or kppm: its data, their mean intensity and
# their unit, and whether it is a valid model. For an LGCP, `field` has mu, var and
# scale, and `is_field` says whether those three define it.
cmmc_fit_facts <- function(object) {
  cmmc_attach_splines(spatstat.model::as.ppm(object))
  is_ppm <- inherits(object, "ppm")
  data <- if (is_ppm) spatstat.model::data.ppm(object) else object$X
  is_lgcp <- !is_ppm && identical(object$clusters, "LGCP")
  is_field <- is_lgcp && cmmc_is_stationary(object) &&
    identical(object$covmodel$model, "exponential")
  mu <- if (is_field) object$mu else 0
  list(
    intensity = data$n / spatstat.geom::area(data$window),
    x = as.double(data$x), y = as.double(data$y),
    is_poisson = is_ppm && is.null(data$marks) && spatstat.random::is.poisson(object),
    is_gam = identical(object$fitter, "gam"),
    unit = cmmc_unit(data$window),
    valid = !is_ppm || !isFALSE(spatstat.model::valid.ppm(object, warn = FALSE)),
    field = if (is_lgcp) as.double(c(mu, object$clustpar[1:2])),
    is_field = is_field
  )
}

# Whether a fit's trend has a value at each of the `sites`, a list of x and y.
cmmc_has_trend <- function(object, sites, window) {
  fit <- spatstat.model::as.ppm(object)
  win <- cmmc_owin(window)
  sites <- spatstat.geom::ppp(sites$x, sites$y, window = win, check = FALSE)
  if (spatstat.geom::is.multitype(fit)) {
    types <- levels(spatstat.model::data.ppm(fit)$marks)
    spatstat.geom::marks(sites) <- factor(rep(types[1], sites$n), types)
  }
  trend <- suppressWarnings(stats::predict(fit, locations = sites, type = "trend"))
  is.finite(as.double(trend))
}

# Metropolis-Hastings for the Strauss process. `par` also has `start`, the number of
# uniform points to begin with, and `fixed`: whether that number stays. A free chain
# runs in the frame of `win` grown by 2R, like rStrauss. A fixed one runs in `win`.
cmmc_chain_start <- function(par, win) {
  if (!par$fixed) {
    win <- spatstat.geom::grow.rectangle(spatstat.geom::as.rectangle(win), 2 * par$R)
  }
  spatstat.random::runifpoint(par$start, win)
}

cmmc_chain_run <- function(par, state, steps) {
  win <- state$window
  model <- spatstat.random::rmhmodel(
    cif = "strauss", par = list(beta = par$beta, gamma = par$gamma, r = par$R), w = win
  )
  control <- list(
    p = if (par$fixed) 1 else 0, nrep = steps, expand = 1,
    periodic = par$fixed && win$type == "rectangle"
  )
  spatstat.random::rmh(
    model,
    start = list(x.start = state), control = control, verbose = FALSE, saveinfo = FALSE
  )
}

cmmc_chain_draw <- function(par, win) {
  state <- cmmc_chain_run(par, cmmc_chain_start(par, win), par$steps)
  if (par$fixed) state else state[win]
}

# The steps that a trial chain takes to replace every one of its points, twice over:
# once to forget its start, and once more from near equilibrium. -1 if over `limit`.
cmmc_chain_length <- function(par, window, block, limit) {
  state <- cmmc_chain_start(par, cmmc_owin(window))
  steps <- 0
  for (turnover in 1:2) {
    old <- state$x
    while (any(state$x %in% old)) {
      if (steps >= limit) {
        return(-1)
      }
      state <- cmmc_chain_run(par, state, block)
      steps <- steps + block
    }
  }
  steps
}
