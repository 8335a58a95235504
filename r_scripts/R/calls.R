# The files in which R talks to `cmmc-r from-r`. Users' data and arguments go only into
# these files, and never through the shell.

# Have the command answer a question: "test", "compare" or "screen".
cmmc_ask <- function(question, arguments) {
  # By default R cuts a warning or an error after 1000 characters.
  before <- options(warning.length = 8170)
  folder <- tempfile("cmmc-")
  on.exit({
    options(before)
    unlink(folder, recursive = TRUE)
  })
  dir.create(folder)
  cmmc_write_request(folder, question, arguments)
  cmmc_run(folder)
  cmmc_read_answer(folder)
}

cmmc_fail <- function(...) {
  stop(errorCondition(paste0(...), class = "cmmc_error"))
}

# Write request.rds, with the arguments that are numbers, texts or logicals. Any other
# argument gets a file of its own, which request.rds names.
cmmc_write_request <- function(folder, question, arguments) {
  cmmc_check_names(arguments)
  request <- list(
    question = question, version = cmmc_origin$version,
    values = list(), objects = list()
  )
  for (name in names(arguments)) {
    value <- arguments[[name]]
    if (cmmc_is_plain(value)) {
      request$values[name] <- list(cmmc_plain_value(value, name))
    } else {
      file <- sprintf("object-%d.rds", length(request$objects) + 1)
      cmmc_pack_with_attached(value, file.path(folder, file))
      request$objects[[name]] <- list(file = file, classes = class(value))
    }
  }
  saveRDS(request, file.path(folder, "request.rds"))
}

cmmc_check_names <- function(arguments) {
  given <- names(arguments)
  if (!all(nzchar(given))) {
    cmmc_fail("Give each further argument with its name, as in n_sim = 999.")
  }
  if (anyDuplicated(given)) {
    cmmc_fail(
      given[anyDuplicated(given)], " is given twice. Give several values with c()."
    )
  }
}

# Whether a value is NULL, a vector or a list of vectors.
cmmc_is_plain <- function(value) {
  is_vector <- function(x) is.null(x) || (is.atomic(x) && length(dim(x)) < 2)
  is_list <- cmmc_is_plain_list(value)
  is_vector(value) || (is_list && all(vapply(value, is_vector, TRUE)))
}

# A plain value as doubles, logicals or UTF-8 text. A named vector becomes a list.
cmmc_plain_value <- function(value, name) {
  if (is.list(value) || cmmc_names_matter(value, name)) {
    if (!is.null(names(value))) cmmc_check_names(value)
    return(lapply(value, cmmc_plain_value, name))
  }
  if (anyNA(value)) {
    cmmc_fail(name, " has a missing value (NA). Leave it out to take the default.")
  }
  if (is.null(value) || is.logical(value)) {
    return(as.vector(value))
  }
  if (is.numeric(value)) as.double(value) else enc2utf8(as.character(value))
}

# Names mean something in keep = c(status = "alive"), but not in what quantile() gives.
cmmc_names_matter <- function(value, name) {
  with_names <- c("by", "keep", "select", "reference", "fit_options")
  !is.null(names(value)) && name %in% with_names
}

# Like cmmc_pack, but a function also takes what it uses from attached packages and
# data, which the other process does not attach.
cmmc_pack_with_attached <- function(object, path) {
  cmmc_pack(object, path)
  attached <- parent.env(globalenv())
  is_attached <- function(name) {
    exists(name, attached) && !identical(get(name, attached), baseenv()[[name]])
  }
  used <- Filter(is_attached, cmmc_names_used(object))
  if (length(used) > 0) {
    packed <- readRDS(path)
    used <- setdiff(used, names(packed$globals))
    packed$globals <- c(packed$globals, mget(used, attached, inherits = TRUE))
    saveRDS(packed, path, compress = FALSE)
  }
}

# The names that a user's function looks up, also through the functions that it calls.
cmmc_names_used <- function(fun, found = character()) {
  if (cmmc_is_plain_list(fun)) {
    return(Reduce(function(names, each) cmmc_names_used(each, names), fun, found))
  }
  if (is.null(cmmc_homes(fun))) {
    return(found)
  }
  for (name in setdiff(codetools::findGlobals(fun), found)) {
    found <- cmmc_names_used(get0(name, environment(fun)), union(found, name))
  }
  found
}

# Give the command's warnings, and then its error or its result.
cmmc_read_answer <- function(folder) {
  for (path in list.files(folder, "^warning-", full.names = TRUE)) {
    warning(warningCondition(cmmc_read_text(path), class = "cmmc_warning"))
  }
  if (file.exists(file.path(folder, "error.txt"))) {
    cmmc_fail(cmmc_read_text(file.path(folder, "error.txt")))
  }
  if (!file.exists(file.path(folder, "answer.rds"))) {
    output <- cmmc_read_text(file.path(folder, "output.txt"))
    cmmc_fail(
      "The command ", paste(cmmc_command(), collapse = " "), " ended without a ",
      "result. Check it with `cmmc-r doctor`. Its last output was:\n",
      substring(output, nchar(output) - 1000)
    )
  }
  cmmc_as_result(readRDS(file.path(folder, "answer.rds")))
}

cmmc_read_text <- function(path) {
  cmmc_utf8(readBin(path, "raw", file.size(path)))
}

cmmc_utf8 <- function(bytes) {
  iconv(rawToChar(bytes[bytes != 0]), "UTF-8", "UTF-8", sub = "?")
}
