# Split ranking: each curve is scored by its ranks among a yardstick of null curves and
# itself alone. GET would take one call for each of thousands of curves, so plain R
# scores them all, and GET confirms some. Curves are the columns of a matrix.

# A score for each of the `curves`, small for extreme ones. GET confirms those in the
# columns `confirm`, and any difference is an error.
cmmc_split_scores <- function(yardstick, curves, measure, alternative, confirm) {
  total <- ncol(yardstick) + 1
  ranks <- smooth <- unname(curves)
  for (at in seq_len(nrow(curves))) {
    found <- cmmc_added_ranks(sort(yardstick[at, ]), curves[at, ])
    ranks[at, ] <- found$rank
    smooth[at, ] <- found$smooth
  }
  depths <- cmmc_depths(ranks, total + 1, alternative)
  scores <- if (measure == "erl") {
    cmmc_erl_order(depths)
  } else {
    cmmc_smooth_measure(cmmc_depths(smooth, total, alternative), measure) / total
  }
  for (k in confirm) {
    together <- cbind(yardstick, curves[, k])
    agrees <- if (measure == "erl") {
      cmmc_get_agrees_on_erl(together, depths[, k], alternative)
    } else {
      theirs <- cmmc_get_measures(together, measure, alternative)[total]
      isTRUE(all.equal(theirs, scores[k], tolerance = 1e-12))
    }
    if (!agrees) stop("GET ranks curve ", k, " otherwise among the yardstick.")
  }
  scores
}

# The rank of each value if it alone joined the sorted ones, with mid-ranks for ties,
# and its continuous rank (Mrkvicka et al. 2022).
cmmc_added_ranks <- function(sorted, values) {
  n <- length(sorted)
  under <- findInterval(values, sorted, left.open = TRUE)
  up_to <- findInterval(values, sorted)
  rank <- (under + up_to) / 2 + 1
  below <- sorted[pmax(under, 1)]
  above <- sorted[pmin(under + 1, n)]
  smooth <- under + (below - values) / (below - above)
  beyond <- exp(-abs((values - above) / (sorted[n] - sorted[1])))
  smooth[under == 0] <- beyond[under == 0]
  smooth[under == n] <- n + 1 - beyond[under == n]
  tied <- up_to > under
  smooth[tied] <- rank[tied] - 0.5
  list(rank = rank, smooth = smooth)
}

# Ranks counted from the end that the alternative looks at. The two counts add to `sum`.
cmmc_depths <- function(ranks, sum, alternative) {
  switch(alternative,
    less = ranks,
    greater = sum - ranks,
    pmin(ranks, sum - ranks)
  )
}

# The place of each column in the lexicographic order of the columns once sorted.
cmmc_erl_order <- function(depths) {
  sorted <- matrix(depths[order(col(depths), depths)], nrow(depths))
  by_depth <- do.call(order, unname(split(sorted, row(sorted))))
  sorted <- sorted[, by_depth, drop = FALSE]
  later <- sorted[, -1, drop = FALSE]
  earlier <- sorted[, -ncol(sorted), drop = FALSE]
  places <- numeric(ncol(sorted))
  places[by_depth] <- cumsum(c(1, colSums(later != earlier) > 0))
  places
}

# The measure "cont" or "area" of each column of continuous depths, in ranks.
cmmc_smooth_measure <- function(depths, measure) {
  lowest <- apply(depths, 2, min)
  if (measure == "cont") {
    return(lowest)
  }
  shortfall <- pmax(rep(ceiling(lowest), each = nrow(depths)) - depths, 0)
  ceiling(lowest) - colSums(matrix(shortfall, nrow(depths))) / nrow(depths)
}

cmmc_get_measures <- function(curves, measure, alternative) {
  set <- GET::curve_set(r = seq_len(nrow(curves)), obs = unname(curves))
  unname(GET::forder(set, measure = measure, alternative = alternative))
}

# Whether the depths `own` give the last of the curves the place that GET gives it.
cmmc_get_agrees_on_erl <- function(curves, own, alternative) {
  total <- ncol(curves)
  # Above this many values GET approximates ERL, and only its extreme rank is exact.
  if (length(curves) > 10 * 2^20) {
    return(cmmc_get_measures(curves, "rank", alternative)[total] == min(own))
  }
  ranks <- matrix(apply(curves, 1, rank), ncol = total, byrow = TRUE)
  depths <- cmmc_depths(ranks, total + 1, alternative)
  depths[, total] <- own
  ours <- cmmc_erl_order(depths)
  theirs <- cmmc_get_measures(curves, "erl", alternative)
  identical(ours <= ours[total], theirs <= theirs[total])
}

# cmmc_split_scores for curves that lie end to end, each of `distances` values.
cmmc_split_scores_of_values <- function(yardstick, curves, distances, ...) {
  scores <- cmmc_split_scores(
    matrix(yardstick, distances), matrix(curves, distances), ...
  )
  as.double(scores)
}
