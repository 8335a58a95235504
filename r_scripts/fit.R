# Fitting by spatstat, to one pattern. Source bridge.R and geometry.R first.

# Maximum profile pseudolikelihood over the interaction distances `radii`.
cmmc_fit_strauss <- function(pattern, radii) {
  profile <- spatstat.model::profilepl(
    data.frame(r = radii), spatstat.model::Strauss, pattern ~ 1,
    aic = TRUE, verbose = FALSE
  )
  estimate <- exp(unname(stats::coef(spatstat.model::as.ppm(profile))))
  list(beta = estimate[1], gamma = estimate[2], R = radii[profile$iopt])
}

# Pseudolikelihood, with the smallest distance shrunk by n / (n + 1) as the hard core.
cmmc_fit_hardcore <- function(pattern) {
  core <- spatstat.geom::minnndist(pattern) * pattern$n / (pattern$n + 1)
  fit <- spatstat.model::ppm(pattern ~ 1, spatstat.model::Hardcore(core))
  list(beta = exp(unname(stats::coef(fit))[1]), R = core)
}

# Minimum contrast on K. `clusters` is "LGCP", "Thomas" or "MatClust". `clustpar`
# has the parameters that the simulators take: `par` holds Thomas's scale squared.
cmmc_fit_cox <- function(pattern, clusters) {
  fit <- spatstat.model::kppm(pattern, trend = ~1, clusters = clusters)
  c(as.list(fit$clustpar), list(mu = as.double(fit$mu)))
}

# Fit a family to one pattern given as plain vectors.
cmmc_fit <- function(family, points, window, radii = NULL) {
  cmmc_attach()
  pattern <- cmmc_ppps(points, cmmc_owin(window))[[1]]
  # spatstat looks up its own functions from where a formula was written.
  within_spatstat <- function(fit, ...) {
    environment(fit) <- asNamespace("spatstat.model")
    fit(pattern, ...)
  }
  switch(family,
    strauss = within_spatstat(cmmc_fit_strauss, radii),
    hardcore = within_spatstat(cmmc_fit_hardcore),
    lgcp = within_spatstat(cmmc_fit_cox, "LGCP"),
    thomas = within_spatstat(cmmc_fit_cox, "Thomas"),
    matclust = within_spatstat(cmmc_fit_cox, "MatClust")
  )
}
