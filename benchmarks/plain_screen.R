# The quickest plain R for all pairs of types, timed on a sample and scaled up.
# Usage: Rscript plain_screen.R CELLS.csv.gz R_MAX N_SIM
# It finds each image's close pairs once, calls tabulate for each permutation, and calls
# forder for each pair of types. It prints the seconds for the whole file.
suppressPackageStartupMessages({
  library(spatstat.geom)
  library(GET)
})
arguments <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(arguments[1])
r_max <- as.numeric(arguments[2])
n_sim <- as.integer(arguments[3])
r <- seq(0, r_max, length.out = 17)[-1]
timed_permutations <- 100
timed_tests <- 5

seconds <- function(expr) system.time(expr)[["elapsed"]]

close_pairs <- function(image) {
  pattern <- ppp(image$x, image$y, range(image$x), range(image$y), check = FALSE)
  closepairs(pattern, r_max, twice = FALSE, what = "ijd")
}

test_count <- function(image) {
  types <- sum(table(image$type) >= 2)
  types * (types + 1) / 2
}

# The seconds for one close pair under one permutation, and for one test's ranking.
unit_times <- function(image) {
  codes <- as.integer(factor(image$type))
  types <- max(codes)
  close <- close_pairs(image)
  first <- close$i
  second <- close$j
  offset <- pmin(findInterval(close$d, r), length(r) - 1L) * types * types - types
  bins <- types * types * length(r)
  counting <- seconds(tables <- replicate(timed_permutations, {
    labels <- sample(codes)
    tabulate(offset + (labels * types)[first] + labels[second], bins)
  }))
  dim(tables) <- c(types, types, length(r), timed_permutations)
  ranking <- seconds(for (test in seq_len(timed_tests)) {
    pair <- sample(types, 2)
    counts <- tables[pair[1], pair[2], , ] + tables[pair[2], pair[1], , ]
    counts <- counts[, sample(timed_permutations, n_sim + 1, replace = TRUE)]
    for (k in seq_along(r)[-1]) counts[k, ] <- counts[k, ] + counts[k - 1, ]
    forder(curve_set(r = r, obs = counts), measure = "erl")
  })
  c(pairs = length(first), counting = counting, ranking = ranking / timed_tests)
}

set.seed(1)
images <- split(cells, cells$image)
finding <- seconds(pairs <- vapply(images, function(x) length(close_pairs(x)$i), 0))
invisible(unit_times(images[[1]]))
units <- sapply(images[seq(1, length(images), by = 5)], unit_times)
for_a_pair <- sum(units["counting", ]) / sum(units["pairs", ]) / timed_permutations
counting <- for_a_pair * sum(pairs) * n_sim
ranking <- mean(units["ranking", ]) * sum(vapply(images, test_count, 0))
cat(finding + counting + ranking, "\n")
