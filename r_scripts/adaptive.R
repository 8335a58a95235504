# The adaptive measure. The other test curves, or teachers, say at which distances and
# on which side to look. A weighted ERL there then shares the level with GET's ERL.
# Curves are the columns of a matrix, and the functions of split.R stand before these.

# For each distance that r reaches, the first row of the curves that does.
cmmc_rows_at <- function(r, distances) {
  rounding <- 1e-9 * max(abs(distances))
  at <- findInterval(distances - rounding, r, left.open = TRUE) + 1
  at[1] <- min(at[1], length(r))
  at[at <= length(r)]
}

# The mid-rank of one curve at each distance, if it joined the others.
cmmc_ranks_among <- function(curve, others) {
  rowSums(others < curve) + rowSums(others == curve) / 2 + 1
}

# The log likelihood ratio of all teachers, from each one's ratio if it departs.
cmmc_log_likelihood <- function(ratios) {
  each <- c(sum(log1p(0.1 * (ratios - 1))), sum(log1p(0.5 * (ratios - 1))))
  max(each) + log(mean(exp(each - max(each))))
}

# From the teachers' quantiles, a cost for each distance below and then above, and the
# weighted ERL's share of the level, in 1009 parts. A cost of Inf is no weight.
cmmc_learn <- function(quantiles, alternative) {
  if (!ncol(quantiles)) {
    return(list(share = 0))
  }
  sides <- c(alternative != "greater", alternative != "less")
  used <- rep(sides, each = nrow(quantiles))
  scores <- rbind(-qnorm(quantiles), qnorm(quantiles))[used, , drop = FALSE]
  ratios <- exp(2.5 * scores - 2.5^2 / 2)
  ratios[is.na(ratios)] <- 1
  by_place <- apply(ratios, 1, cmmc_log_likelihood)
  weights <- exp(by_place - max(by_place))
  alike <- max(by_place) + log(0.3 * mean(weights))
  unlike <- cmmc_log_likelihood(colMeans(ratios)) + log(0.5)
  chance <- 1 / (1 + exp(-alike) + exp(unlike - alike))
  costs <- rep(Inf, length(used))
  costs[used] <- ifelse(weights >= 0.01, round(16 / weights), Inf)
  list(costs = costs, share = if (chance < 0.1) 0 else round(1009 * min(chance, 0.7)))
}

# Scores of test curve j and then the null curves, whose ERL from GET is `erl`. The
# ranks of the teachers in other samples are read, and those in this one are checked.
cmmc_adaptive_scores <- function(curves, how, j, erl) {
  teachers <- how$teachers
  at <- cmmc_rows_at(curves$r, teachers$distances)
  test <- curves$funcs[at, seq_along(how$rows), drop = FALSE]
  null <- curves$funcs[at, -seq_along(how$rows), drop = FALSE]
  ranks <- matrix(teachers$ranks, length(teachers$distances))
  ranks <- ranks[seq_along(at), , drop = FALSE]
  quantiles <- ranks / (ncol(null) + 2)
  together <- cbind(test[, j], null)
  for (k in which(teachers$rows %in% how$rows)) {
    teacher <- test[, match(teachers$rows[k], how$rows)]
    if (teachers$rows[k] == how$rows[j]) {
      stopifnot(cmmc_ranks_among(teacher, null) == ranks[, k])
    }
    quantiles[, k] <- cmmc_ranks_among(teacher, together) / (ncol(together) + 2)
  }
  teaches <- teachers$subjects[teachers$rows] != teachers$subjects[how$rows[j]]
  learned <- cmmc_learn(quantiles[, teaches, drop = FALSE], how$alternative)
  if (learned$share == 0) {
    return(erl)
  }
  from_below <- matrix(apply(together, 1, rank), length(at), byrow = TRUE)
  depths <- rbind(from_below, ncol(together) + 1 - from_below) * learned$costs
  weighted <- cmmc_erl_order(depths[is.finite(learned$costs), , drop = FALSE])
  pmin(
    (rank(erl, ties.method = "max") - 1) * learned$share,
    rank(weighted, ties.method = "max") * (1009 - learned$share)
  )
}
