# Recompute the p-values of results.csv from the saved curves, with GET alone or,
# under split ranking or the adaptive measure, with GET and the functions above.
# Usage: Rscript verify.R [FOLDER]. The default is the folder of this script.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
script <- gsub("~+~", " ", script, fixed = TRUE)
folder <- c(commandArgs(trailingOnly = TRUE), dirname(script), ".")[1]
results <- read.csv(
  file.path(folder, "results.csv"),
  colClasses = c(id = "character"), na.strings = "", encoding = "UTF-8"
)
p <- rep(NA_real_, nrow(results))
unsaved <- NULL

# One file for each null sample: its test curves first, then its null curves.
for (file in list.files(folder, "^curves(-[0-9]+)?[.]rds$", full.names = TRUE)) {
  curves <- readRDS(file)
  how <- attr(curves, "cmmc")
  unsaved <- how$unsaved
  m <- length(how$rows)
  null <- seq(m + 1, ncol(curves$funcs))
  measure <- function(columns) {
    chosen <- GET::curve_set(r = curves$r, obs = curves$funcs[, columns, drop = FALSE])
    GET::forder(chosen, measure = how$measure, alternative = how$alternative)
  }
  joint <- if (how$ranking == "joint") measure(c(seq_len(m), null))
  split <- if (how$ranking == "split") {
    yardstick <- curves$funcs[, null[how$yardstick], drop = FALSE]
    scored <- curves$funcs[, -null[how$yardstick], drop = FALSE]
    cmmc_split_scores(yardstick, scored, how$measure, how$alternative, seq_len(m))
  }
  for (j in seq_len(m)) {
    scores <- switch(how$ranking,
      parallel = measure(c(j, null)),
      joint = joint[c(j, null)],
      split = c(split[j], split[-seq_len(m)]),
      naive = measure(c(j, null[(j - 1) * how$n_null + seq_len(how$n_null)]))
    )
    if (!is.null(how$teachers)) scores <- cmmc_adaptive_scores(curves, how, j, scores)
    p[how$rows[j]] <- sum(scores <= scores[1]) / length(scores)
  }
}

# A large result saves the null curves of its first samples only.
saved <- !seq_along(p) %in% unsaved
print(data.frame(id = results$id, results.csv = results$p_value, GET = p)[saved, ])
if (!isTRUE(all.equal(p[saved], results$p_value[saved], tolerance = 1e-12))) {
  stop("GET's p-values differ from those in results.csv.", call. = FALSE)
}
if (all(saved)) {
  cat("GET reproduces all", sum(!is.na(p)), "p-values of results.csv.\n")
} else {
  cat(
    "GET reproduces the", sum(!is.na(p)), "p-values whose null curves were saved.",
    sum(!saved), "more are NOT checked. To save all, test with --keep-curves.\n"
  )
}
