# Cox models of the subjects' survival, from the package survival.

# The model of the columns of `x`, with a stratum for each block.
cmmc_cox <- function(time, event, block, x) {
  terms <- if (ncol(x) > 0) outcome ~ x + strata(block) else outcome ~ strata(block)
  environment(terms) <- list2env(list(
    outcome = survival::Surv(time, event),
    x = x,
    block = block,
    strata = survival::strata
  ))
  survival::coxph(terms)
}

# `covariates` has the values of one subject after another.
cmmc_covariate_matrix <- function(covariates, subjects) {
  matrix(covariates, nrow = subjects, byrow = TRUE)
}

cmmc_martingale_residuals <- function(time, event, block, covariates) {
  x <- cmmc_covariate_matrix(covariates, length(time))
  # A level without events has an infinite coefficient, but its residuals are sound.
  fit <- suppressWarnings(cmmc_cox(time, event, block, x))
  unname(stats::residuals(fit, type = "martingale"))
}

# The coefficient of `values` beside the covariates, and its standard error.
cmmc_log_hazard_ratio <- function(time, event, block, covariates, values) {
  x <- cbind(values, cmmc_covariate_matrix(covariates, length(time)))
  fit <- suppressWarnings(cmmc_cox(time, event, block, x))
  c(unname(stats::coef(fit)[1]), sqrt(fit$var[1, 1]))
}
