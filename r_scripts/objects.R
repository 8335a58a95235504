# Users' R objects in, and R objects out. Source bridge.R and geometry.R first.

# The object in an .rds file, the value of an .R script, or the objects of an .RData
# file as a named list.
cmmc_read <- function(path, kind) {
  cmmc_attach()
  home <- new.env(parent = globalenv())
  switch(kind,
    rds = readRDS(path),
    r = source(path, local = home)$value,
    rdata = mget(load(path, envir = home), envir = home)
  )
}

# Choose among the objects of an .RData file: by name, or the only one of these classes.
cmmc_choose <- function(objects, name, classes) {
  suits <- function(x) inherits(x, classes) || ("ppp" %in% classes && cmmc_all_ppp(x))
  wanted <- if (is.null(name)) sapply(objects, suits) else names(objects) == name
  found <- objects[wanted]
  if (length(found) != 1) {
    cmmc_refuse(
      "Expected one object of class ", paste(classes, collapse = " or "), ", found ",
      length(found), ". The file holds: ", paste(names(objects), collapse = ", "),
      ". Name one after the file, as in data.RData:", names(objects)[1], "."
    )
  }
  found[[1]]
}

cmmc_all_ppp <- function(x) {
  is.list(x) && length(x) > 0 && all(vapply(unclass(x), inherits, TRUE, "ppp"))
}

# One of spatstat's own data sets.
cmmc_dataset <- function(name) {
  data <- getNamespaceInfo(asNamespace("spatstat.data"), "lazydata")
  if (!exists(name, data, inherits = FALSE)) {
    cmmc_refuse("spatstat.data has no data set '", name, "'. Try 'pyramidal'.")
  }
  get(name, data)
}

# A ppp, a list of them or a hyperframe, as plain vectors. `column` names the
# hyperframe's column of patterns if it has several, and `mark` the column of a data
# frame of marks.
cmmc_plain_patterns <- function(object, column = NULL, mark = NULL) {
  loadNamespace("spatstat.geom")
  columns <- list()
  ids <- names(object)
  if (inherits(object, "ppp")) {
    object <- list(object)
    ids <- NULL
  } else if (inherits(object, "hyperframe")) {
    ids <- row.names(object)
    all <- as.list(object)
    held <- names(Filter(cmmc_all_ppp, all))
    chosen <- if (is.null(column)) held else intersect(held, column)
    if (length(chosen) != 1) {
      cmmc_refuse(
        "Name one column of patterns with column= (--column). The hyperframe has: ",
        if (length(held)) paste(held, collapse = ", ") else "none", "."
      )
    }
    columns <- lapply(Filter(is.atomic, all), function(values) {
      list(text = cmmc_text(values), numeric = is.numeric(values))
    })
    object <- all[[chosen]]
  }
  if (!cmmc_all_ppp(object)) {
    cmmc_refuse(
      "Expected a ppp, a solist or a hyperframe; got a ", class(object)[1], "."
    )
  }
  object <- lapply(unname(unclass(object)), cmmc_choose_mark, mark)
  list(
    ids = if (!is.null(ids)) cmmc_text(ids),
    points = cmmc_plain_points(object),
    windows = lapply(object, function(p) cmmc_plain_window(p$window)),
    rejects = vapply(object, function(p) length(attr(p, "rejects")$x), 0),
    marked = any(vapply(object, function(p) !is.null(p$marks), TRUE)),
    mark_columns = cmmc_text(unique(unlist(lapply(object, cmmc_mark_columns)))),
    columns = columns
  )
}

cmmc_mark_columns <- function(pattern) {
  if (is.data.frame(pattern$marks)) names(pattern$marks)
}

# The pattern with the column `mark` of its marks as its types. The one column of an
# ordinary marked pattern is called "marks".
cmmc_choose_mark <- function(pattern, mark) {
  if (is.null(mark)) {
    return(pattern)
  }
  marks <- pattern$marks
  if (!is.data.frame(marks)) {
    marks <- if (!is.null(marks)) list(marks = marks)
  }
  if (!mark %in% names(marks)) {
    cmmc_refuse(
      "There is no column of marks named '", mark, "'. The columns are: ",
      if (length(marks)) paste(names(marks), collapse = ", ") else "none", "."
    )
  }
  pattern$marks <- as.factor(marks[[mark]])
  pattern
}

# An owin, the window of a ppp, or a named list of either, as plain vectors.
cmmc_plain_windows <- function(object) {
  plain <- function(x) cmmc_plain_window(spatstat.geom::as.owin(x))
  single <- inherits(object, c("owin", "ppp"))
  list(
    ids = if (!single && !is.null(names(object))) cmmc_text(names(object)),
    windows = lapply(if (single) list(object) else unname(unclass(object)), plain)
  )
}

cmmc_ppp <- function(points, window) cmmc_ppps(points, cmmc_owin(window))[[1]]

# A solist, or a hyperframe if there are attribute columns.
cmmc_collection <- function(patterns, ids, names, columns) {
  patterns <- Map(function(p) cmmc_ppp(p$points, p$window), patterns)
  patterns <- spatstat.geom::as.solist(stats::setNames(patterns, ids))
  if (length(columns) == 0) {
    return(patterns)
  }
  frame <- do.call(spatstat.geom::hyperframe, c(
    list(patterns, row.names = ids, stringsAsFactors = TRUE),
    stats::setNames(columns, paste0("column", seq_along(columns)))
  ))
  names(frame) <- make.unique(c("pattern", names))
  frame
}

cmmc_save <- function(path, object) {
  saveRDS(object, path)
}

# Save curves in the form of GET::curve_set(r = r, obs = curves), which needs no GET.
# The attribute "cmmc" tells verify.R how they were tested.
cmmc_save_curves <- function(path, r, values, labels, settings) {
  funcs <- matrix(values, length(r), dimnames = list(NULL, labels))
  curves <- list(r = r, funcs = funcs, is1obs = FALSE)
  curves <- structure(curves, class = c("curve_set", "list"), cmmc = settings)
  saveRDS(curves, path, compress = FALSE)
}

# The test and null curves of a GET curve_set or a spatstat envelope.
cmmc_plain_curves <- function(object) {
  if (inherits(object, "envelope") && !is.null(attr(object, "simfuns"))) {
    sims <- as.matrix(as.data.frame(attr(object, "simfuns"))[-1])
    funcs <- cbind(obs = object$obs, sims)
    object <- list(r = object[[1]], funcs = funcs, is1obs = TRUE)
  } else if (!inherits(object, "curve_set")) {
    cmmc_refuse(
      "Expected a GET curve_set, or an envelope made with savefuns = TRUE; got a ",
      class(object)[1], "."
    )
  }
  saved <- attr(object, "cmmc")
  list(
    r = as.double(object$r),
    values = as.double(object$funcs),
    labels = if (!is.null(colnames(object$funcs))) cmmc_text(colnames(object$funcs)),
    tests = if (isTRUE(object$is1obs)) 1 else length(saved$rows)
  )
}
