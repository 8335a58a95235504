# cmmc-r for users of R. source() this file where it is, and it defines three functions:
#
#   cmmc_test(patterns, null, ...)    Which patterns depart from the null?
#   cmmc_compare(patterns, by, ...)   Do the groups of subjects differ?
#   cmmc_screen(patterns, ...)        Which pairs of types attract or avoid each other?
#
# `patterns` is a ppp, a solist or list of them, a hyperframe or a data frame. The other
# arguments have the names that they have in Python, such as n_sim, types and seed.
# A result can be printed and plotted, and has its rows in $table.
#
# The page "Coming from spatstat and GET" of the manual has the rest.

local({
  # source() calls its file `ofile`, and sys.source() calls it `file`. With chdir = TRUE
  # the file is in the working folder.
  paths <- lapply(rev(sys.frames()), function(frame) {
    name <- if (exists("ofile", frame, inherits = FALSE)) "ofile" else "file"
    if (exists("exprs", frame, inherits = FALSE)) get0(name, frame, inherits = FALSE)
  })
  folders <- c(dirname(as.character(Find(is.character, paths))), ".")
  folders <- folders[file.exists(file.path(folders, "interface_calls.R"))]
  if (length(folders) == 0) {
    stop(
      "cmmc.R needs the other files of its folder. source() it where it was ",
      "installed. The command `cmmc-r doctor` prints the place.",
      call. = FALSE
    )
  }

  # Under base R alone, the functions cannot see the user's global variables.
  private <- new.env(parent = baseenv())
  folder <- normalizePath(folders[1])
  parts <- c("bridge", "interface_calls", "interface_process", "interface_results")
  for (part in parts) {
    sys.source(file.path(folder, paste0(part, ".R")), private)
  }
  private$cmmc_memory$home <- folder

  registerS3method("print", "cmmc_result", private$cmmc_print, baseenv())
  registerS3method("plot", "cmmc_result", private$cmmc_plot, baseenv())
  public <- mget(c("cmmc_test", "cmmc_compare", "cmmc_screen"), private)
  invisible(list2env(public, parent.env(environment())))
})
