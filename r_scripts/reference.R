# The expected values that `cmmc-r crosscheck --export` writes. They come from spatstat,
# GET and p.adjust where these have the step, and otherwise from its definition.
# Source geometry.R and split.R first. Curves are the columns of a matrix.

# spatstat's K or centred L of one pattern; from one type to another if `types` has two.
cmmc_expected_curve <- function(points, window, summary, r, correction, types) {
  pattern <- cmmc_ppps(points, cmmc_owin(window))[[1]]
  is_l <- summary == "L"
  estimate <- if (is.null(types)) {
    estimator <- if (is_l) spatstat.explore::Lest else spatstat.explore::Kest
    estimator(pattern, r = r, correction = correction)
  } else {
    estimator <- if (is_l) spatstat.explore::Lcross else spatstat.explore::Kcross
    estimator(pattern, types[1], types[2], r = r, correction = correction)
  }
  values <- estimate[[if (correction == "translate") "trans" else "iso"]]
  if (is_l) values - r else values
}

# GET's pointwise ranks, curve by curve. At a single distance, its measure "rank" is the
# mid-rank, and "cont" is the continuous rank over the number of curves.
cmmc_expected_ranks <- function(values, distances, kind, alternative) {
  curves <- matrix(values, distances)
  ranks <- curves
  for (at in seq_len(distances)) {
    here <- curves[at, , drop = FALSE]
    ranks[at, ] <- if (kind == "mid") {
      cmmc_get_measures(here, "rank", alternative)
    } else {
      cmmc_get_measures(here, "cont", alternative) * ncol(curves)
    }
  }
  as.double(ranks)
}

# The conformal p-value of each curve whose role is "test", from GET's measures. The
# null curves have the role "reference".
cmmc_expected_p_values <- function(values, roles, measure, ranking, alternative) {
  curves <- matrix(values, ncol = length(roles))
  curves <- curves[rowSums(!is.finite(curves)) == 0, , drop = FALSE]
  null <- which(roles == "reference")
  test <- which(roles == "test")
  scores_of <- function(columns) {
    chosen <- curves[, columns, drop = FALSE]
    if (ranking != "split") {
      return(cmmc_get_measures(chosen, measure, alternative))
    }
    yardstick <- curves[, roles == "yardstick", drop = FALSE]
    cmmc_split_scores(yardstick, chosen, measure, alternative, seq_along(columns))
  }
  share <- length(null) %/% length(test)
  vapply(seq_along(test), function(j) {
    counted <- if (ranking == "naive") null[(j - 1) * share + seq_len(share)] else null
    other_tests <- if (ranking == "joint") test[-j]
    scores <- scores_of(c(test[j], counted, other_tests))
    as_extreme <- scores[1 + seq_along(counted)] <= scores[1]
    (1 + sum(as_extreme)) / (length(counted) + 1)
  }, 0)
}

# In the functions below, the p-values are k / (n + 1). A fraction, such as `alpha` or
# `lambda`, is a numerator and a denominator.

# The number of hypotheses that a procedure divides by, as a fraction.
cmmc_hypothesis_count <- function(k, n, procedure, lambda) {
  if (procedure == "storey-capped") {
    above <- sum(k * lambda[2] > lambda[1] * (n + 1))
    estimate <- ceiling((1 + above) * lambda[2] / (lambda[2] - lambda[1]))
    return(c(min(estimate, length(k)), 1))
  }
  if (procedure %in% c("storey", "sidak-storey")) {
    cut <- max((lambda[1] * (n + 1)) %/% lambda[2], 1)
    return(c((1 + sum(k > cut)) * (n + 1), n + 1 - cut))
  }
  c(length(k), 1)
}

# Adjusted p-values of the procedures that p.adjust lacks.
cmmc_expected_adjusted <- function(k, n, procedure, lambda) {
  m <- length(k)
  sorted <- sort(k)
  p <- sorted / (n + 1)
  count <- cmmc_hypothesis_count(k, n, procedure, lambda)
  count <- count[1] / count[2]
  chance <- function(s) 1 - choose(n - sorted + s, s) / choose(n + s, s)
  adjusted <- switch(procedure,
    "storey" = ,
    "storey-capped" = rev(cummin(rev(p * count / seq_len(m)))),
    "sidak" = ,
    "sidak-storey" = 1 - (1 - p)^count,
    "exact" = chance(m),
    "exact-stepdown" = cummax(chance(m:1))
  )
  pmin(adjusted, 1)[rank(k, ties.method = "first")]
}

# Whether each hypothesis is rejected, as 1 or 0, by comparisons that do not round.
cmmc_expected_decisions <- function(k, n, procedure, lambda, alpha) {
  m <- length(k)
  sorted <- sort(k)
  count <- cmmc_hypothesis_count(k, n, procedure, lambda)
  # Whether k / (n + 1) is at most alpha * times / over.
  meets <- function(k, times, over) {
    cmmc_at_most(k * over * alpha[2], alpha[1] * times * (n + 1))
  }
  # Whether 1 - kept / all is at most alpha.
  is_rare <- function(kept, all) {
    cmmc_at_most((alpha[2] - alpha[1]) * all, alpha[2] * kept)
  }
  meets_exact <- function(s) is_rare(choose(n - sorted + s, s), choose(n + s, s))
  step_up <- function(met) rev(cummax(rev(met)))
  power <- count[1] / count[2]
  rejected <- switch(procedure,
    "bh" = ,
    "storey" = ,
    "storey-capped" = step_up(meets(sorted, seq_len(m) * count[2], count[1])),
    "hochberg" = step_up(meets(sorted, 1, m:1)),
    "holm" = cummin(meets(sorted, 1, m:1)),
    "bonferroni" = meets(sorted, 1, m),
    "hommel" = cmmc_closed_simes(sorted, meets),
    "sidak" = ,
    "sidak-storey" = is_rare((n + 1 - sorted)^power, (n + 1)^power),
    "exact" = meets_exact(m),
    "exact-stepdown" = cummin(meets_exact(m:1))
  )
  as.double(rejected[rank(k, ties.method = "first")])
}

# left <= right. It is an error if rounding could have decided that.
cmmc_at_most <- function(left, right) {
  is_whole <- function(x) x < 2^53 & x == round(x)
  is_close <- abs(left - right) < 1e-9 * abs(right)
  if (any(is_close & !(is_whole(left) & is_whole(right)))) {
    stop("A p-value is too near its threshold to be compared exactly.")
  }
  left <= right
}

# Hommel's procedure by its definition: a hypothesis is rejected if Simes' test rejects
# every set that holds it.
cmmc_closed_simes <- function(sorted, meets) {
  rejected <- rep(TRUE, length(sorted))
  for (size in seq_along(sorted)) {
    for (set in utils::combn(length(sorted), size, simplify = FALSE)) {
      if (!any(meets(sorted[set], seq_len(size), size))) rejected[set] <- FALSE
    }
  }
  rejected
}

# The exact FWER, from a list of every non-decreasing vector of m numbers up to n + 1.
cmmc_enumerated_fwer <- function(n, thresholds) {
  m <- length(thresholds)
  vectors <- utils::combn(n + m, m) - (seq_len(m) - 1)
  mean(colSums(vectors <= thresholds) > 0)
}

# The same where the list is too long. `ending` counts the vectors that have stayed
# above the thresholds so far, by their last number.
cmmc_summed_fwer <- function(n, thresholds) {
  m <- length(thresholds)
  ending <- c(1, numeric(n))
  for (threshold in thresholds) {
    ending <- cumsum(ending) * (seq_len(n + 1) > threshold)
  }
  1 - sum(ending) / choose(n + m, m)
}
