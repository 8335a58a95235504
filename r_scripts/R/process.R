# Finding the command cmmc-r, and running it in a process of its own.

# What is known of the folder from which this code was installed or sourced.
cmmc_origin <- new.env()

# Note the version of the folder `home`, and where its own command would lie.
cmmc_note_origin <- function(home) {
  cmmc_origin$version <- read.dcf(file.path(home, "DESCRIPTION"), "Version")[[1]]
  cmmc_origin$places <- cmmc_places(home)
}

# The program, and any arguments that go before those of cmmc-r.
cmmc_command <- function(required = TRUE) {
  chosen <- getOption("cmmc.command", Sys.getenv("CMMC_R_COMMAND"))
  is_chosen <- length(chosen) > 0 && nzchar(chosen[1])
  found <- cmmc_programs(if (is_chosen) {
    Sys.which(path.expand(chosen[1]))
  } else {
    c(cmmc_origin$places, Sys.which("cmmc-r"))
  })
  if (length(found) > 0) {
    return(c(found[1], if (is_chosen) chosen[-1]))
  }
  if (!required) {
    return(NULL)
  }
  advice <- paste(
    "Point at it with options(cmmc.command = \"/path/to/cmmc-r\"), or with the",
    "environment variable CMMC_R_COMMAND."
  )
  if (is_chosen) {
    cmmc_fail("There is no program ", chosen[1], " to run as cmmc-r. ", advice)
  }
  cmmc_fail(
    "The command cmmc-r, which does the work, was not found. To install it, run ",
    "`make setup` in a clone of its repository. Or give `pip install` the clone, a ",
    "wheel or the git URL, and then run `cmmc-r install-r-packages`.\n",
    "Is it installed, but not on R's PATH? ", advice
  )
}

cmmc_programs <- function(paths) unname(paths[utils::file_test("-x", paths)])

# Where the command lies if `home` is the r_scripts of a clone or of an installation.
cmmc_places <- function(home) {
  package <- dirname(home)
  site <- dirname(package)
  roots <- file.path(package, ".venv")
  if (basename(package) == "cmmc_r") {
    # The package is in ROOT after pip's --target, in ROOT/Lib/site-packages on Windows,
    # and otherwise in ROOT/lib/pythonX.Y/site-packages.
    roots <- c(site, dirname(dirname(site)), dirname(dirname(dirname(site))))
  }
  c(file.path(roots, "bin", "cmmc-r"), file.path(roots, "Scripts", "cmmc-r.exe"))
}

# The environment variables to change for the command. NA removes one.
cmmc_variables <- function(folder, program) {
  joined <- function(paths) paste(paths[nzchar(paths)], collapse = .Platform$path.sep)
  empty <- file.path(folder, "empty")
  file.create(empty)
  variables <- c(
    # Its R is this R with these libraries, and runs none of the user's start-up files.
    R_HOME = R.home(), R_LIBS = joined(.libPaths()),
    R_PROFILE_USER = empty, R_ENVIRON_USER = empty,
    # Rscript, R CMD check and reticulate set these for their own process.
    R_DEFAULT_PACKAGES = NA, R_TESTS = NA, R_SESSION_INITIALIZED = NA, PYTHONHOME = NA,
    PYTHONIOENCODING = "utf-8", PYTHONUNBUFFERED = "1", TMPDIR = folder
  )
  # Python does not look in the folder of pip's --target by itself.
  target <- dirname(dirname(program))
  if (dir.exists(file.path(target, "cmmc_r", "r_scripts"))) {
    variables["PYTHONPATH"] <- joined(c(target, Sys.getenv("PYTHONPATH")))
  }
  variables
}

cmmc_set_variables <- function(variables) {
  Sys.unsetenv(names(variables)[is.na(variables)])
  do.call(Sys.setenv, as.list(variables[!is.na(variables)]))
}

# Start the command on the request in `folder`, and return the pipe to its input. The
# command ends when that is closed. The shell writes `ended` however the command ends.
cmmc_start <- function(folder, output, ended) {
  command <- cmmc_command()
  variables <- cmmc_variables(folder, command[1])
  before <- Sys.getenv(names(variables), unset = NA, names = TRUE)
  on.exit(cmmc_set_variables(before))
  cmmc_set_variables(variables)
  words <- shQuote(c(command, "from-r", "--watch-input", folder))
  line <- paste(paste(words, collapse = " "), ">>", shQuote(output), "2>&1")
  then <- paste("echo ended >", shQuote(ended))
  if (.Platform$OS.type == "windows") {
    return(pipe(paste0("(", line, " & ", then, ")"), "w"))
  }
  pipe(paste(line, ";", then), "w")
}

# Run the command, and show its output as it comes. R waits in Sys.sleep, where it can
# be interrupted.
cmmc_run <- function(folder) {
  output <- file.path(folder, "output.txt")
  ended <- file.path(folder, "ended")
  file.create(output)
  input <- cmmc_start(folder, output, ended)
  on.exit(close(input))
  shown <- 0
  repeat {
    has_ended <- file.exists(ended)
    shown <- cmmc_show_output(output, shown)
    if (has_ended) break
    Sys.sleep(0.1)
  }
}

# Show what a file has after its first `shown` bytes, and return its size.
cmmc_show_output <- function(path, shown) {
  size <- file.size(path)
  if (size > shown) {
    bytes <- readBin(path, "raw", size)[(shown + 1):size]
    message(cmmc_utf8(bytes), appendLF = FALSE, domain = NA)
  }
  size
}
