# Run scripts with spatstat attached, and with nothing of cmmc-r.
# Each line of standard input is a folder that holds a script.R. The script runs there
# in a fork, so that spatstat is loaded only once and no script affects another.
# What it prints goes to script.out, and the answer is one line: "done" or the error.

suppressMessages(library(spatstat.model))

local({
  run_in <- function(folder) {
    setwd(folder)
    sink("script.out")
    on.exit(sink())
    source("script.R", print.eval = TRUE)
    "done"
  }
  requests <- file("stdin", "r")
  while (length(folder <- readLines(requests, 1)) > 0) {
    job <- parallel::mcparallel(run_in(folder), silent = TRUE)
    answer <- parallel::mccollect(job)[[1]]
    cat(gsub("\n", " ", toString(answer)), "\n", sep = "")
    flush(stdout())
  }
})
