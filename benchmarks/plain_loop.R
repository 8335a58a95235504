# What an analyst would write with spatstat and GET alone, timed after a warm-up.
# Usage: Rscript plain_loop.R FOLDER. speed.py puts the inputs there, and reads the
# lines that this prints: a name, the seconds, and any p-values.

suppressMessages(library(spatstat.explore))
setwd(commandArgs(trailingOnly = TRUE))
r <- seq(0, 0.25, length.out = 513)

centred <- function(pattern) {
  spatstat.explore::Lest(pattern, correction = "translate", r = r)$trans - r
}

p_values <- function(null, test, measure) {
  apply(test, 2, function(curve) {
    curves <- GET::curve_set(r = r, obs = unname(cbind(curve, null)))
    scores <- GET::forder(curves, measure = measure)
    mean(scores <= scores[1])
  })
}

whole_test <- function(patterns, n) {
  null <- replicate(n, centred(spatstat.random::rpoispp(200)))
  p.adjust(p_values(null, sapply(patterns, centred), "erl"), "BH")
  NULL
}

# The median time of `runs` calls.
report <- function(name, work, runs = 3) {
  seconds <- numeric(runs)
  for (i in seq_len(runs)) {
    seconds[i] <- system.time(value <- work())[["elapsed"]]
  }
  cat(name, median(seconds), sprintf("%.17g", value), "\n")
}

curves <- function(path) matrix(readBin(path, "double", 1e7), length(r))

patterns <- readRDS("patterns.rds")
null <- curves("null.bin")
test <- curves("test.bin")
large <- readRDS("large.rds")

invisible(whole_test(patterns, 200))
report("whole", function() whole_test(patterns, 2500))
for (measure in c("erl", "cont", "area")) {
  report(paste0(measure, "-10"), function() p_values(null, test[, 1:10], measure))
}
report("erl-100", function() p_values(null, test, "erl"), runs = 1)
report("large", function() {
  Lest(large, correction = "translate")
  NULL
})
