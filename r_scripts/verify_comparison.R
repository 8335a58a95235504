# Check the p-value of a comparison. Plain R computes the scores of every dealing from
# the subjects' curves and weights, and GET ranks the stored scores.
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
subjects <- read_table("results.csv")
groups <- read_table("groups.csv")
stored <- readRDS(file.path(folder, "curves.rds"))
how <- attr(stored, "cmmc")

# Curves and weights have a column for each subject. Each dealing is a column too,
# with every subject's group. The first is the observed one.
curves <- matrix(how$curves, nrow = length(how$r))
weights <- matrix(how$weights, nrow = length(how$r))
dealings <- matrix(how$dealings, nrow = ncol(curves))
blocks <- split(seq_along(how$blocks), how$blocks)

observed <- match(subjects$group[how$rows], groups$group)
if (!isTRUE(all(observed == dealings[, 1]))) {
  stop("The first dealing does not have the groups of results.csv.", call. = FALSE)
}
for (group in seq_len(nrow(groups))) {
  sizes <- rowsum(1 * (dealings == group), how$blocks)
  if (any(sizes != sizes[, 1])) {
    stop("A dealing changes the size of a group within a block.", call. = FALSE)
  }
}

divide <- function(top, bottom) ifelse(bottom > 0, top / bottom, 0)

# A group's weighted excess over the mean of each block, over its standard error.
# The result has a row for each distance, and a column for each dealing.
group_scores <- function(group) {
  excess <- 0
  variance <- 0
  for (own in blocks) {
    y <- curves[, own, drop = FALSE]
    w <- weights[, own, drop = FALSE]
    is_member <- dealings[own, , drop = FALSE] == group
    # Starting from the first subject's curve keeps large values from costing digits.
    y <- y - y[, 1]
    residuals <- y - divide(rowSums(w * y), rowSums(w))
    inside <- w %*% is_member
    outside <- w %*% !is_member
    excess <- excess + (w * residuals) %*% is_member
    variance <- variance + divide(inside * outside, inside + outside)
  }
  divide(excess, sqrt(variance))
}

# Of two groups only the first is scored. The scores of more lie end to end.
scored <- if (nrow(groups) == 2) 1 else seq_len(nrow(groups))
scores <- do.call(rbind, lapply(scored, group_scores))

# The stored scores are rounded to 36 bits, so that equal ones tie. They are 0 where a
# group of that dealing expects too few pairs.
agrees <- abs(scores - stored$funcs) <= 1e-8 * apply(abs(scores), 1, max)
is_zero <- stored$funcs == 0
if (!isTRUE(all(agrees | is_zero))) {
  stop("The stored scores differ from those of the subjects' curves.", call. = FALSE)
}
cat("R reproduces", sum(agrees), "scores of", ncol(dealings), "dealings.\n")
if (!all(agrees)) {
  cat(sum(!agrees), "more are stored as 0, for too few pairs, and are not checked.\n")
}

all_scores <- GET::curve_set(r = stored$r, obs = stored$funcs)
measures <- GET::forder(
  all_scores,
  measure = how$measure, alternative = how$alternative
)
# Dealings that only swap two groups tie, though their measures can differ by rounding.
p <- mean(measures <= measures[1] + 1e-9)
reported <- as.numeric(groups$p_value)
if (!isTRUE(all(abs(p - reported) <= 1e-12))) {
  stop("GET's p-value is ", p, ", but groups.csv has ", reported[1], ".", call. = FALSE)
}
cat("GET reproduces the p-value of groups.csv:", p, "\n")
