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

# "rdata" if save() wrote the file, or else "rds". Its name often says the other.
cmmc_saved_kind <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  if (identical(readBin(connection, "raw", 2), charToRaw("RD"))) "rdata" else "rds"
}

# Like inherits(), which for an S4 object would try to load its package.
cmmc_inherits <- function(x, classes) any(class(x) %in% classes)

# Choose among the objects of an .RData file: by name, or the only one of these classes.
cmmc_choose <- function(objects, name, classes) {
  suits <- vapply(objects, cmmc_inherits, TRUE, classes)
  wanted <- paste("object of class", paste(classes, collapse = " or "))
  cmmc_only(objects, name, suits, wanted)
}

# The object of this name, or else the only one that `suits`. `wanted` describes it.
cmmc_only <- function(objects, name, suits, wanted) {
  found <- objects[if (is.null(name)) suits else names(objects) == name]
  if (length(found) == 1) {
    return(found[[1]])
  }
  fault <- if (is.null(name)) {
    paste0("Expected one ", wanted, ", found ", length(found))
  } else {
    paste0("There is no object named '", name, "'")
  }
  classes <- vapply(objects, function(x) class(x)[1], "")
  held <- paste0(names(objects), " (", classes, ")", collapse = ", ")
  cmmc_refuse(
    fault, ". The file holds: ", held, ". Name one after the file, as in data.RData:",
    c(names(objects)[suits], names(objects))[1], "."
  )
}

cmmc_all_ppp <- function(x) {
  is_list <- !isS4(x) && is.list(x) && length(x) > 0
  is_list && all(vapply(unclass(x), cmmc_inherits, TRUE, "ppp"))
}

# Whether x is a list of lists of ppp, one for each group, as studpermu.test takes.
cmmc_all_groups <- function(x) {
  is_list <- !isS4(x) && is.list(x) && length(x) > 0
  is_list && all(vapply(unclass(x), cmmc_all_ppp, TRUE))
}

# The names of a list, with its place for an element that has none.
cmmc_names_or_places <- function(x) {
  labels <- if (is.null(names(x))) character(length(x)) else cmmc_text(names(x))
  ifelse(nzchar(labels), labels, as.character(seq_along(x)))
}

# The patterns of a list of groups, with the group and the id of each. Unless the
# patterns' own names all differ, an id starts with the group, as in "control/1".
cmmc_ungroup <- function(groups) {
  groups <- lapply(unclass(groups), unclass)
  group <- rep(cmmc_names_or_places(groups), lengths(groups))
  patterns <- do.call(c, unname(groups))
  ids <- names(patterns)
  if (is.null(ids) || !all(nzchar(ids)) || anyDuplicated(ids)) {
    ids <- paste(group, unlist(lapply(groups, cmmc_names_or_places)), sep = "/")
  }
  list(patterns = patterns, group = group, ids = ids)
}

# Stop unless the object is a ppp, a list of them, a list of such lists, or a hyperframe
# with a column of them.
cmmc_require_patterns <- function(object) {
  holds <- cmmc_inherits(object, "ppp") || cmmc_all_ppp(object) ||
    cmmc_all_groups(object)
  if (cmmc_inherits(object, "hyperframe")) {
    loadNamespace("spatstat.geom")
    columns <- as.list(object)
    holds <- any(vapply(columns, cmmc_all_ppp, TRUE))
    object <- Find(function(x) !is.null(cmmc_way_out(x)), columns, nomatch = object)
  }
  if (!holds) {
    cmmc_refuse_object(object, "a ppp, a solist, a hyperframe of ppp or a data frame")
  }
}

cmmc_refuse_object <- function(object, wanted) {
  way_out <- cmmc_way_out(object)
  if (!is.null(way_out)) {
    cmmc_refuse(way_out)
  }
  parts <- if (isS4(object)) attributes(object) else if (is.list(object)) object
  has_table <- function(part) cmmc_is_frame(part) || cmmc_is_table_list(part)
  tables <- names(Filter(has_table, unclass(parts)))
  hint <- if (length(tables) > 0) {
    paste0(
      " These parts of it are tables: ", paste(tables, collapse = ", "),
      ". If one holds the points, save it alone with saveRDS."
    )
  }
  if (is.null(hint) && identical(class(object), "list")) {
    hint <- cmmc_element_at_fault(object)
  }
  cmmc_refuse("Expected ", wanted, "; got a ", class(object)[1], ".", hint)
}

# A sentence on the first element of a list that is no ppp and no list of them.
cmmc_element_at_fault <- function(object) {
  suits <- vapply(object, function(x) cmmc_all_ppp(list(x)) || cmmc_all_ppp(x), TRUE)
  place <- match(FALSE, suits)
  if (!is.na(place)) {
    element <- object[[place]]
    paste0(
      " Its element '", cmmc_names_or_places(object)[place], "' is ",
      if (length(element) == 0) "empty" else paste("a", class(element)[1]),
      ". Leave that out, or give a ppp or a list of them in its place."
    )
  }
}

# Advice on converting an object, or a list of them, whose points cannot be read as
# they are. NULL for any other object.
cmmc_way_out <- function(object) {
  if (!isS4(object) && is.list(object) && !cmmc_inherits(object, "ppx")) {
    is_known <- function(x) isS4(x) || cmmc_inherits(x, "ppx")
    object <- Find(is_known, unclass(object))
  }
  if (isS4(object)) {
    return(cmmc_export_line(object))
  }
  planar <- "and only planar patterns (ppp) are supported."
  if (inherits(object, "pp3")) {
    paste(
      "Its patterns are 3-D (pp3),", planar, "To test the projection of a pattern X",
      "onto the plane, save this in R:",
      "ppp(coords(X)$x, coords(X)$y, domain(X)$xrange, domain(X)$yrange)"
    )
  } else if (inherits(object, "lpp")) {
    paste(
      "Its patterns lie on a network of lines (lpp),", planar, "A planar null would",
      "be rejected for the network alone. Make curves in R, as with",
      "envelope(X, linearK, savefuns = TRUE), and test them with: cmmc-r curves"
    )
  } else if (inherits(object, "ppx")) {
    paste(
      "Its patterns are multidimensional (ppx),", planar, "To test two coordinates of",
      "a pattern X, save as.data.frame(X) in R, and name them with --x and --y."
    )
  }
}

# The line of R that saves the cells of an S4 object as a table; NULL if none is known.
cmmc_export_line <- function(object) {
  slots <- names(attributes(object))
  inner <- names(attr(attr(object, "int_colData"), "listData"))
  table <- if (class(object) == "SpatialExperiment" || "spatialCoords" %in% inner) {
    "cbind(as.data.frame(colData(x)), spatialCoords(x))"
  } else if ("colData" %in% slots) {
    "as.data.frame(colData(x))"
  } else if ("meta.data" %in% slots && length(attr(object, "images")) > 0) {
    paste(
      "sapply(Images(x), function(i) {",
      "p <- GetTissueCoordinates(x, image = i, which = 'centroids', full = FALSE);",
      "cbind(p, x[[]][if (is.null(p$cell)) rownames(p) else p$cell, , drop = FALSE])",
      "}, simplify = FALSE)"
    )
  } else if ("meta.data" %in% slots) {
    "x[[]]"
  } else if ("coords" %in% slots) {
    "as.data.frame(x)"
  }
  package <- sub("^SeuratObject$", "Seurat", attr(class(object), "package"))
  if (!is.null(table)) {
    paste0(
      "It holds a ", class(object), " object. Load that in R as x, with library(",
      package, "), and save its points as a table, which is ",
      "read: saveRDS(", table, ", 'cells.rds')"
    )
  }
}

# One of spatstat's own data sets.
cmmc_dataset <- function(name) {
  data <- getNamespaceInfo(asNamespace("spatstat.data"), "lazydata")
  if (!exists(name, data, inherits = FALSE)) {
    cmmc_refuse("spatstat.data has no data set '", name, "'. Try 'pyramidal'.")
  }
  get(name, data)
}

# A ppp, a list of them, a list of such lists or a hyperframe, as plain vectors.
# `column` names the hyperframe's column of patterns if it has several, and `mark` the
# column of a data frame of marks.
cmmc_plain_patterns <- function(object, column = NULL, mark = NULL) {
  cmmc_require_patterns(object)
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
  } else if (cmmc_all_groups(object)) {
    flat <- cmmc_ungroup(object)
    object <- flat$patterns
    ids <- flat$ids
    columns <- list(group = list(text = flat$group, numeric = FALSE))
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
