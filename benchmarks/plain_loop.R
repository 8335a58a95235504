# What an analyst would write with spatstat and GET alone, timed after a warm-up.
# Usage: Rscript plain_loop.R FOLDER WORK. The Python benchmarks put WORK's input into
# FOLDER, and read the lines that this prints: a name, the seconds, and any p-values.

suppressMessages(library(spatstat.explore))
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])

centred <- function(pattern, r) {
  spatstat.explore::Lest(pattern, correction = "translate", r = r)$trans - r
}

p_values <- function(null, test, measure = "erl") {
  apply(test, 2, function(curve) {
    curves <- GET::curve_set(r = seq_along(curve), obs = unname(cbind(curve, null)))
    scores <- GET::forder(curves, measure = measure)
    mean(scores <= scores[1])
  })
}

# The median time of `runs` calls, after one that is not counted.
seconds <- function(work, runs = 3) {
  work()
  stats::median(replicate(runs, system.time(work())[["elapsed"]]))
}

report <- function(name, time, values = NULL) {
  cat(name, time, sprintf("%.17g", values), "\n")
}

grid <- function(pattern) {
  seq(0, spatstat.geom::shortside(spatstat.geom::Frame(pattern)) / 4, length.out = 513)
}

# One ranking of 2501 curves, for which a sample's curves are repeated with some noise.
one_ranking <- function(sample) {
  curves <- jitter(sample[, rep_len(seq_len(ncol(sample)), 2501)])
  seconds(function() p_values(curves[, -1], curves[, 1, drop = FALSE]), 1)
}

paper <- function() {
  patterns <- readRDS("patterns.rds")
  r <- grid(patterns[[1]])
  whole_test <- function(n) {
    null <- replicate(n, centred(spatstat.random::rpoispp(200), r))
    p.adjust(p_values(null, sapply(patterns, centred, r)), "BH")
  }
  whole_test(200)
  report("whole", stats::median(replicate(3, system.time(whole_test(2500))[[3]])))
}

ranking <- function() {
  curves <- function(path) matrix(readBin(path, "double", 1e7), 513)
  null <- curves("null.bin")
  test <- curves("test.bin")
  p_values(null, test[, 1:2])
  for (measure in c("erl", "cont", "area")) {
    time <- system.time(p <- p_values(null, test, measure))
    report(measure, time[["elapsed"]], p)
  }
}

# The time for one curve.
curves <- function(summary = centred) {
  patterns <- readRDS("patterns.rds")
  r <- readBin("r.bin", "double", 513)
  report("curve", seconds(function() lapply(patterns, summary, r)) / length(patterns))
}

j_curves <- function() {
  curves(function(pattern, r) spatstat.explore::Jest(pattern, r = r, correction = "km"))
}

# Scaled up from 100 null patterns and one ranking.
polygon <- function() {
  patterns <- readRDS("patterns.rds")
  win <- spatstat.geom::Window(patterns[[1]])
  r <- grid(patterns[[1]])
  intensity <- 1000 / spatstat.geom::area(win)
  draw <- function() centred(spatstat.random::rpoispp(intensity, win = win), r)
  draw()
  time <- system.time(sample <- replicate(100, draw()))[["elapsed"]] / 100
  m <- length(patterns)
  report("whole", time * (2500 + m) + m * one_ranking(sample))
}

# The mean time for an image, scaled up from 20 labellings of each and one ranking.
labelling <- function() {
  draw <- function(pattern) {
    r <- grid(pattern)
    relabelled <- spatstat.random::rlabel(pattern)
    spatstat.explore::Lcross(
      relabelled, "immune", "other",
      r = r, correction = "translate"
    )$trans - r
  }
  patterns <- readRDS("patterns.rds")
  sample <- replicate(50, draw(patterns[[1]]))
  time <- system.time(lapply(patterns, function(p) replicate(20, draw(p))))
  per_curve <- time[["elapsed"]] / (20 * length(patterns))
  report("image", per_curve * 2501 + one_ranking(sample))
}

invisible(get(arguments[2])())
