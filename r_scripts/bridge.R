# What Python needs to call the other scripts of this folder: errors, seeds and objects.

# Call `fun` and return its value, warnings and error as plain data, because R's
# conditions do not cross into Python. Messages are dropped.
cmmc_call <- function(fun, args) {
  seen <- character()
  failure <- NULL
  value <- tryCatch(
    withCallingHandlers(
      cmmc_pinned(do.call(function(...) fun(...), args, quote = TRUE)),
      warning = function(w) {
        seen <<- union(seen, conditionMessage(w))
        invokeRestart("muffleWarning")
      },
      message = function(m) invokeRestart("muffleMessage")
    ),
    error = function(e) {
      failure <<- list(message = conditionMessage(e), kind = class(e)[1])
      NULL
    }
  )
  list(value = value, warnings = seen, error = failure)
}

# Evaluate `expr` under the default options of R and spatstat, which a worker has too,
# and then put the user's back.
cmmc_pinned <- function(expr) {
  in_r <- options(OutDec = ".", digits = 7, scipen = 0, na.action = "na.omit")
  on.exit(options(in_r))
  if (isNamespaceLoaded("spatstat.geom")) {
    own <- spatstat.geom::spatstat.options(NULL)
    if (!identical(own, cmmc_memory$defaults)) {
      spatstat.geom::reset.spatstat.options()
      cmmc_memory$defaults <- spatstat.geom::spatstat.options(NULL)
      changed <- !mapply(identical, own, cmmc_memory$defaults[names(own)])
      if (any(changed)) {
        on.exit(spatstat.geom::spatstat.options(own[changed]), add = TRUE)
      }
    }
  }
  expr
}

cmmc_memory <- new.env()

# Stop because of the user's input. Python raises the message as an InputError.
cmmc_refuse <- function(...) {
  stop(errorCondition(paste0(...), class = "cmmc_input"))
}

# The installed version of each package, or "" where it is missing.
cmmc_versions <- function(packages) {
  found <- lapply(packages, function(name) {
    if (nzchar(system.file(package = name))) format(utils::packageVersion(name)) else ""
  })
  c(list(R = format(getRversion())), stats::setNames(found, packages))
}

# Attach spatstat, which model formulas and users' functions expect to find.
cmmc_attach <- function() {
  suppressPackageStartupMessages(library("spatstat.model", character.only = TRUE))
}

# Seed R's default generator, and return the state that this replaces.
cmmc_set_seed <- function(seed) {
  before <- get0(".Random.seed", envir = globalenv(), inherits = FALSE)
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  before
}

# Put back the state that cmmc_set_seed returned.
cmmc_restore_seed <- function(state) {
  variable <- ".Random.seed"
  if (is.null(state)) {
    rm(list = variable, envir = globalenv())
  } else {
    assign(variable, as.integer(state), envir = globalenv())
  }
  invisible(NULL)
}

# The inverse of cmmc_pack of R/packing.R. The variables go into a private environment,
# which takes the place of the global one for the functions that came with them.
cmmc_unpack <- function(path) {
  cmmc_attach()
  packed <- readRDS(path)
  private <- new.env(parent = globalenv())
  rehome <- function(value) {
    if (cmmc_is_plain_list(value)) {
      value[] <- lapply(value, rehome)
    }
    homes <- cmmc_homes(value)
    if (identical(homes, list())) {
      environment(value) <- private
    } else if (length(homes) > 0 && !identical(homes[[length(homes)]], private)) {
      parent.env(homes[[length(homes)]]) <- private
    }
    value
  }
  list2env(lapply(packed$globals, rehome), private)
  rehome(packed$object)
}
