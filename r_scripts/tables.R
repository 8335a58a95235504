# R's data frames and similar tables as plain columns. Source bridge.R, geometry.R and
# objects.R first. Only attributes are read, so an object's package need not be there.

# Whether x is a data frame, or S4Vectors' DataFrame.
cmmc_is_frame <- function(x) {
  cmmc_inherits(x, c("data.frame", "DFrame", "DataFrame")) && !cmmc_inherits(x, "fv")
}

cmmc_is_matrix <- function(x) !isS4(x) && is.matrix(x)

cmmc_is_table <- function(x) {
  cmmc_is_frame(x) || (cmmc_is_matrix(x) && !is.null(colnames(x)))
}

cmmc_is_table_list <- function(x) {
  is_list <- !isS4(x) && is.list(x) && !is.data.frame(x) && length(x) > 0
  is_list && all(vapply(unclass(x), cmmc_is_table, TRUE))
}

# Choose the points among the objects of an .RData file: the one named, or else the
# only one of the first kind that the file has. `tables_only` passes over patterns.
cmmc_choose_points <- function(objects, name, tables_only) {
  kinds <- list(
    function(x) cmmc_inherits(x, c("ppp", "solist", "hyperframe")) || cmmc_all_ppp(x),
    cmmc_is_frame,
    function(x) !tables_only && cmmc_all_groups(x),
    function(x) !is.null(cmmc_way_out(x)),
    cmmc_is_table_list,
    cmmc_is_table
  )
  for (is_of_kind in if (tables_only) kinds[-1] else kinds) {
    suits <- vapply(objects, is_of_kind, TRUE)
    if (any(suits)) break
  }
  cmmc_only(objects, name, suits, "object with point patterns, or one data frame")
}

# "table", "tables" for a list of them, or "other".
cmmc_table_kind <- function(object) {
  if (cmmc_is_table(object)) {
    return("table")
  }
  if (cmmc_is_table_list(object)) "tables" else "other"
}

# The vectors in a column, as a named list. A matrix or a data frame gives one for each
# of its own columns. A list gives one only if each of its cells is a single value.
cmmc_vectors <- function(column, name = NULL) {
  if (cmmc_is_frame(column) || cmmc_is_matrix(column)) {
    inner <- cmmc_inner_columns(column)
    labels <- if (is.null(names(inner))) seq_along(inner) else names(inner)
    if (!is.null(name)) {
      labels <- if (length(inner) == 1) name else paste(name, labels, sep = ".")
    }
    return(do.call(c, unname(Map(cmmc_vectors, inner, labels))))
  }
  if (cmmc_inherits(column, "Rle")) {
    column <- rep(attr(column, "values"), attr(column, "lengths"))
  } else if (isS4(column)) {
    return(list())
  } else if (inherits(column, "POSIXlt")) {
    column <- as.POSIXct(column)
  } else if (is.list(column)) {
    column <- cmmc_single_values(unclass(column))
  }
  if (is.null(column)) list() else stats::setNames(list(column), name)
}

cmmc_inner_columns <- function(table) {
  if (cmmc_is_matrix(table)) {
    columns <- lapply(seq_len(ncol(table)), function(j) unname(table[, j]))
    return(stats::setNames(columns, colnames(table)))
  }
  if (typeof(table) == "S4") attr(table, "listData") else unclass(table)
}

# The cells of a list as a vector; NULL unless each is one value or none.
cmmc_single_values <- function(cells) {
  is_plain <- function(cell) is.null(cell) || is.atomic(cell)
  if (!all(vapply(cells, is_plain, TRUE)) || any(lengths(cells) > 1)) {
    return(NULL)
  }
  cells[lengths(cells) == 0] <- NA
  classed <- vapply(cells, is.object, TRUE)
  cells[classed] <- lapply(cells[classed], as.character)
  unlist(cells, use.names = FALSE)
}

# The column of an sf data frame that holds its geometry, if that is points.
cmmc_sf_points <- function(table) {
  if (cmmc_inherits(table, "sf")) {
    geometry <- unclass(table)[[attr(table, "sf_column")]]
    if (inherits(geometry, "sfc_POINT") && length(geometry) > 0) geometry
  }
}

cmmc_sf_coordinates <- function(points) {
  points <- unclass(points)
  values <- matrix(unlist(points), nrow = length(points), byrow = TRUE)
  axes <- c("x", "y", if (inherits(points[[1]], c("XYZ", "XYZM"))) "z")
  columns <- lapply(seq_along(axes), function(j) values[, j])
  stats::setNames(columns, paste("geometry", axes))
}

# The name of the reference system of sf points, if it is in degrees.
cmmc_sf_degrees <- function(points) {
  system <- as.character(unlist(unclass(attr(points, "crs"))))
  geographic <- any(grepl("GEOGCR?S\\[|proj=longlat", system))
  if (geographic && !any(grepl("PROJCR?S\\[", system))) system[!is.na(system)][1]
}

# The vectors of one table, under distinct names.
cmmc_table_vectors <- function(table, row_names) {
  vectors <- as.list(cmmc_vectors(table))
  points <- cmmc_sf_points(table)
  if (!is.null(points)) {
    vectors <- c(cmmc_sf_coordinates(points), vectors)
  }
  labels <- attr(table, if (typeof(table) == "S4") "rownames" else "row.names")
  if (cmmc_is_matrix(table)) {
    labels <- rownames(table)
  }
  if (is.character(labels) && (row_names || anyDuplicated(labels) > 0)) {
    vectors$row.names <- labels
  }
  names(vectors) <- make.unique(as.character(names(vectors)))
  vectors
}

# Prepare a table, or a list of them, for cmmc_table_header and cmmc_table_columns.
# Row names become a column if `row_names` is true, or if they repeat.
cmmc_open_table <- function(object, row_names) {
  tables <- if (cmmc_is_table(object)) list(object) else unclass(object)
  parts <- lapply(unname(tables), cmmc_table_vectors, row_names)
  points <- Find(Negate(is.null), lapply(tables, cmmc_sf_points))
  list(
    parts = parts,
    names = unique(unlist(lapply(parts, names))),
    sizes = vapply(parts, function(part) max(0, lengths(part)), 0),
    ids = names(tables),
    is_sf = !is.null(points),
    degrees = cmmc_sf_degrees(points)
  )
}

# The column names, row counts and ids of opened tables, and what is known of sf points.
cmmc_table_header <- function(opened) {
  list(
    names = cmmc_text(opened$names),
    sizes = opened$sizes,
    ids = cmmc_text(opened$ids),
    is_sf = opened$is_sf,
    degrees = cmmc_text(opened$degrees)
  )
}

# The columns at these places. Each table gives as many rows as `sizes` says.
cmmc_table_columns <- function(opened, places, sizes) {
  lapply(opened$names[places], function(name) {
    first_rows <- function(part, size) {
      values <- part[[match(name, names(part))]]
      if (is.null(values)) {
        return(rep(NA, size))
      }
      kept <- attributes(values)[c("class", "levels", "tzone", "units")]
      values <- as.vector(unclass(values))[seq_len(size)]
      attributes(values) <- Filter(Negate(is.null), kept)
      values
    }
    cmmc_plain_column(Map(first_rows, opened$parts[sizes > 0], sizes[sizes > 0]))
  })
}

# Vectors joined end to end: as numbers, as the bits of bit64's integers, or as codes
# into their distinct texts.
cmmc_plain_column <- function(pieces) {
  joined <- function() as.double(unlist(lapply(pieces, unclass)))
  if (all(vapply(pieces, inherits, TRUE, "integer64"))) {
    return(list(integer64 = joined()))
  }
  is_numeric <- function(x) is.numeric(x) || (is.logical(x) && all(is.na(x)))
  if (all(vapply(pieces, is_numeric, TRUE))) {
    return(list(numbers = joined()))
  }
  cells <- unlist(lapply(pieces, cmmc_cell_texts))
  texts <- unique(cells)
  list(codes = as.double(match(cells, texts)), texts = cmmc_text(texts))
}

# Each value as text, and a missing one as "". A number keeps all its digits.
cmmc_cell_texts <- function(values) {
  firsts <- !duplicated(unclass(values))
  distinct <- values[firsts]
  texts <- as.character(distinct)
  if (is.numeric(distinct)) {
    rounded <- which(as.double(texts) != distinct)
    texts[rounded] <- sprintf("%.17g", distinct[rounded])
  }
  texts[is.na(texts)] <- ""
  texts[match(unclass(values), unclass(values)[firsts])]
}
