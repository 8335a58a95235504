# The R package cmmcr without installing it. source() this file where it is, and it
# defines the package's functions:
#
#   cmmc_test(patterns, null, ...)    Which patterns depart from the null?
#   cmmc_compare(patterns, by, ...)   Do the groups of subjects differ?
#   cmmc_screen(patterns, ...)        Which pairs of types attract or avoid each other?
#   cmmc_command()                    Where is the command cmmc-r, which they run?
#
# For their help pages, install this folder: R CMD INSTALL r_scripts

local({
  # source() calls its file `ofile`, and sys.source() calls it `file`. With chdir = TRUE
  # the file is in the working folder.
  paths <- lapply(rev(sys.frames()), function(frame) {
    name <- if (exists("ofile", frame, inherits = FALSE)) "ofile" else "file"
    if (exists("exprs", frame, inherits = FALSE)) get0(name, frame, inherits = FALSE)
  })
  folders <- c(dirname(as.character(Find(is.character, paths))), ".")
  folders <- folders[file.exists(file.path(folders, "R", "questions.R"))]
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
  for (part in c("questions", "calls", "packing", "process", "results")) {
    sys.source(file.path(folder, "R", paste0(part, ".R")), private)
  }
  private$cmmc_note_origin(folder)

  declared <- parseNamespaceFile(basename(folder), dirname(folder))
  for (generic in declared$S3methods[, 1]) {
    method <- private[[paste0(generic, ".cmmc_result")]]
    registerS3method(generic, "cmmc_result", method, baseenv())
  }
  public <- mget(declared$exports, private)
  invisible(list2env(public, parent.env(environment())))
})
