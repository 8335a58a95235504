# Install what cmmc-r needs from R's configured CRAN repository into the user's library.
# Usage: Rscript install.R PACKAGE...
# Exits with status 1 if any of them does not load afterwards.

# Whether all these packages load, in an R of their own that is free to crash.
loads <- function(names) {
  code <- "for (name in commandArgs(TRUE)) loadNamespace(name)"
  rscript <- file.path(R.home("bin"), "Rscript")
  system2(rscript, c("-e", shQuote(code), shQuote(names)), stderr = FALSE) == 0
}

wanted <- commandArgs(trailingOnly = TRUE)
missing <- if (!loads(wanted)) Filter(Negate(loads), wanted)
if (length(missing) == 0) {
  message("Already installed: ", paste(wanted, collapse = ", "))
  quit(status = 0)
}

repos <- getOption("repos")
if (!any(grepl("://", repos, fixed = TRUE))) {
  utils::chooseCRANmirror(ind = 1, local.only = TRUE)
}
offered <- tryCatch(
  suppressWarnings(utils::available.packages()),
  error = function(e) NULL
)
if (NROW(offered) == 0) {
  message("R's CRAN repository does not answer. See options(\"repos\") in R.")
  quit(status = 1)
}

user_library <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1]
user_library <- path.expand(user_library)
dir.create(user_library, recursive = TRUE, showWarnings = FALSE)
.libPaths(c(user_library, .libPaths()))
message("Installing ", paste(missing, collapse = ", "), " into ", user_library)
cores <- max(1, parallel::detectCores(), na.rm = TRUE)
utils::install.packages(missing, lib = user_library, Ncpus = cores, quiet = TRUE)

failed <- Filter(Negate(loads), missing)
if (length(failed) > 0) {
  message(
    "Not installed: ", paste(failed, collapse = ", "), ". Building them takes C, C++ ",
    "and Fortran compilers (Debian and Ubuntu: apt-get install r-base-dev). ",
    "install.packages() in R shows the full log."
  )
  quit(status = 1)
}
