# Check the p-value of a comparison. Plain R computes the scores of every permutation
# from the subjects' curves, weights and covariates, and ranks them with GET's measure.
# Usage: Rscript verify.R [FOLDER]. The default is the folder of this script.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
script <- gsub("~+~", " ", script, fixed = TRUE)
folder <- c(commandArgs(trailingOnly = TRUE), dirname(script), ".")[1]
read_table <- function(name) {
  read.csv(
    file.path(folder, name),
    colClasses = "character", na.strings = character(), encoding = "UTF-8"
  )
}
groups <- read_table("groups.csv")
stored <- readRDS(file.path(folder, "curves.rds"))
how <- attr(stored, "cmmc")

# Each of these has a row for each subject.
subjects <- length(how$blocks)
by_subject <- function(values) matrix(values, nrow = subjects, byrow = TRUE)
curves <- by_subject(how$curves)
weights <- by_subject(how$weights)
predictors <- by_subject(how$predictors)
others <- cbind(outer(how$blocks, unique(how$blocks), "=="), by_subject(how$covariates))

# A permutation is a column, which gives each subject one row of `values`. The first is
# the observed one. A contrast is a row, with a factor for each predictor.
permutations <- matrix(how$dealings, nrow = subjects)
values <- matrix(how$values, ncol = ncol(predictors), byrow = TRUE)
contrasts <- matrix(how$contrasts, ncol = ncol(predictors), byrow = TRUE)

left_by_others <- function(x, w = 1) qr.resid(qr(sqrt(w) * others), sqrt(w) * x)
observed <- left_by_others(values[permutations[, 1], , drop = FALSE])
if (!isTRUE(all.equal(observed, left_by_others(predictors)))) {
  stop("The first permutation does not have the subjects' own values.", call. = FALSE)
}
for (own in split(seq_len(subjects), how$blocks)) {
  sorted <- apply(permutations[own, , drop = FALSE], 2, sort)
  if (any(sorted != sorted[, 1])) {
    stop("A permutation moves a value out of its block.", call. = FALSE)
  }
}

# At the distance with the number k: a function that gives each contrast's t for one
# permutation, first with the pooled variance and then with the sandwich variance (HC2).
t_values_at <- function(k) {
  w <- weights[, k]
  noise <- w * by_subject(how$least_variances)[, k]
  fit <- qr(sqrt(w) * others)
  y <- qr.resid(fit, sqrt(w) * (curves[, k] - curves[1, k]))
  leverage <- rowSums(qr.Q(fit)[, seq_len(fit$rank), drop = FALSE]^2)
  freedom <- max(sum(w > 0) - fit$rank - ncol(values), 1)
  function(permutation) {
    whole <- sqrt(w) * values[permutation, , drop = FALSE]
    x <- qr.resid(fit, whole)
    squares <- crossprod(x)
    is_singular <- det(squares) <= 1e-10 * prod(colSums(whole^2))
    if (is_singular || sum(y^2) < 1e-20 * sum(w * curves[, k]^2)) {
      return(numeric(2 * nrow(contrasts)))
    }
    inverse <- x %*% solve(squares)
    residuals <- y - x %*% crossprod(inverse, y)
    free <- 1 - leverage - rowSums(inverse * x)
    influence <- inverse %*% t(contrasts)
    size <- colSums(influence^2)
    least <- pmax(colSums(influence^2 * noise), 1e-10 * sum(y^2) * size)
    pooled <- sum(residuals^2) / freedom * size
    sandwich <- colSums(influence^2 * ifelse(free > 1e-8, residuals^2 / free, 0))
    colSums(influence * y) / sqrt(pmax(c(pooled, sandwich), least))
  }
}

# Scores have a column for each permutation, and each contrast's distances end to end.
t_values <- function() {
  found <- sapply(seq_along(how$r), simplify = "array", function(k) {
    apply(permutations, 2, t_values_at(k))
  })
  of_rows <- function(rows) {
    matrix(aperm(found[rows, , , drop = FALSE], c(3, 1, 2)), ncol = ncol(permutations))
  }
  first <- seq_len(nrow(contrasts))
  list(pooled = of_rows(first), sandwich = of_rows(first + nrow(contrasts)))
}

# The coefficients of graph.flm or, for groups alone, the means of graph.fanova.
coefficients <- function() {
  x <- left_by_others(predictors)
  y <- left_by_others(sweep(curves, 2, curves[1, ]))
  factors <- contrasts %*% solve(crossprod(x))
  if (length(how$covariates) == 0 && nrow(contrasts) > 1) {
    factors <- rbind(-1, diag(ncol(x)))
  }
  factors <- factors / sqrt(colSums((x %*% t(factors))^2))
  spread <- sqrt(colSums(y^2) / (subjects - qr(others)$rank))
  y <- sweep(y, 2, ifelse(spread > 0, spread, 1), "/")
  of_permutation <- function(permutation) {
    crossprod(y, values[permutation, , drop = FALSE] %*% t(factors))
  }
  scores <- apply(permutations, 2, of_permutation)
  list(plain = matrix(scores, ncol = ncol(permutations)))
}

# Permutations that only swap two groups tie, though their measures can differ by
# rounding.
p_value_of <- function(scores) {
  if (how$measure == "max") {
    sides <- list(two.sided = abs(scores), greater = scores, less = -scores)
    measures <- -log1p(pmax(apply(sides[[how$alternative]], 2, max), 0))
  } else {
    all_scores <- GET::curve_set(r = stored$r, obs = scores)
    measures <- GET::forder(
      all_scores,
      measure = how$measure, alternative = how$alternative
    )
  }
  mean(measures <= measures[1] + 1e-9)
}

scores <- switch(how$variance,
  plain = coefficients(),
  earlier = list(),
  t_values()
)
if (length(scores) == 0) {
  cat("The scores are those of an earlier release, and only their ranks are checked.\n")
} else {
  own <- scores[[how$variance]]
  if (!isTRUE(all(abs(own - stored$funcs) <= 1e-6 * (1 + abs(own))))) {
    stop("The stored scores differ from those of the subjects' curves.", call. = FALSE)
  }
  cat("R reproduces", length(own), "scores of", ncol(permutations), "permutations.\n")
}

# The stored scores are rounded to 36 bits, so that equal ones tie.
scores <- lapply(scores, signif, 10)
scores[[how$variance]] <- stored$funcs
p <- max(vapply(scores, p_value_of, 0))
reported <- as.numeric(groups$p_value)
if (!isTRUE(all(abs(p - reported) <= 1e-12))) {
  stop("R's p-value is ", p, ", but groups.csv has ", reported[1], ".", call. = FALSE)
}
cat("R reproduces the p-value of groups.csv:", p, "\n")
