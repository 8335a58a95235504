# Saving an object for another R process. The R inside Python loads this file too.

# The environments from a function's own up to the global one, which is left out.
# NULL for what is no function of the user's.
cmmc_homes <- function(fun) {
  home <- if (is.function(fun)) environment(fun)
  if (is.null(home) || !identical(topenv(home), globalenv())) {
    return(NULL)
  }
  homes <- list()
  while (!identical(home, globalenv())) {
    homes <- c(homes, home)
    home <- parent.env(home)
  }
  homes
}

cmmc_is_plain_list <- function(value) identical(class(value), "list")

# The global variables that a function uses, also through the functions that it calls
# and those in the lists that it uses.
cmmc_globals <- function(fun) {
  found <- list()
  visited <- list()
  visit <- function(value) {
    if (cmmc_is_plain_list(value)) {
      lapply(value, visit)
    }
    homes <- cmmc_homes(value)
    if (is.null(homes) || any(vapply(visited, identical, TRUE, value))) {
      return()
    }
    visited <<- c(visited, value)
    for (name in codetools::findGlobals(value)) {
      holds <- function(home) exists(name, home, inherits = FALSE)
      home <- Find(holds, c(homes, globalenv()))
      if (identical(home, globalenv())) {
        found[name] <<- list(get(name, home))
      }
      if (!is.null(home)) {
        visit(get(name, home))
      }
    }
  }
  visit(fun)
  found
}

# Save an object for another R process, with the global variables that it needs.
cmmc_pack <- function(object, path) {
  globals <- cmmc_globals(object)
  saveRDS(list(object = object, globals = globals), path, compress = FALSE)
  list(classes = class(object), callable = is.function(object))
}
