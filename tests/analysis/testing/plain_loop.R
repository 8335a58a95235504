# The oracle: spatstat and GET called directly, with nothing of cmmc-r.
# Usage: Rscript plain_loop.R FOLDER, where null.rds and test.rds hold the patterns.

suppressMessages(library(spatstat.explore))
suppressMessages(library(GET))
setwd(commandArgs(trailingOnly = TRUE))

r <- seq(0, 0.25, length.out = 513)
centred <- function(pattern) {
  spatstat.explore::Lest(pattern, correction = "translate", r = r)$trans - r
}
null <- sapply(readRDS("null.rds"), centred)
test <- sapply(readRDS("test.rds"), centred)
n <- ncol(null)

rows <- list()
for (measure in c("erl", "cont", "area")) {
  for (side in c("two.sided", "less", "greater")) {
    every <- curve_set(r = r, obs = unname(cbind(null, test)))
    joint <- forder(every, measure = measure, alternative = side)
    for (j in seq_len(ncol(test))) {
      curves <- curve_set(r = r, obs = test[, j], sim = null)
      tested <- global_envelope_test(curves, type = measure, alternative = side)
      region <- central_region(curves, measure, coverage = 0.9, alternative = side)
      rows[[length(rows) + 1]] <- data.frame(
        measure, side, j,
        parallel = attr(tested, "p"),
        joint = (1 + sum(joint[1:n] <= joint[n + j])) / (n + 1),
        lo = sprintf("%.17g", region$lo), hi = sprintf("%.17g", region$hi)
      )
    }
  }
}
write.csv(do.call(rbind, rows), "expected.csv", row.names = FALSE)
