# spatstat's windows and patterns, to and from plain vectors.

# A window from list(bounds = c(xmin, xmax, ymin, ymax), rings = list(list(x, y), ...)).
# `bounds` is its frame, and without rings the window itself. Outer rings run
# anticlockwise, holes clockwise.
cmmc_owin <- function(window) {
  xrange <- window$bounds[1:2]
  yrange <- window$bounds[3:4]
  if (length(window$rings) == 0) {
    return(spatstat.geom::owin(xrange, yrange))
  }
  spatstat.geom::owin(xrange, yrange, poly = window$rings, check = FALSE)
}

# The inverse of cmmc_owin. A pixel mask becomes the polygon around its pixels.
cmmc_plain_window <- function(win) {
  rings <- if (win$type != "rectangle") spatstat.geom::as.polygonal(win)$bdry
  list(
    bounds = as.double(c(win$xrange, win$yrange)),
    rings = lapply(unname(rings), function(ring) list(x = ring$x, y = ring$y)),
    unit = cmmc_unit(win)
  )
}

# The name of a window's unit of length, such as "5.7 metre"; "" if it has none.
cmmc_unit <- function(win) {
  unit <- unclass(spatstat.geom::unitname(win))
  if (unit$singular == "unit") {
    return("")
  }
  multiplier <- if (unit$multiplier != 1) signif(unit$multiplier, 9)
  enc2utf8(paste(c(multiplier, unit$singular), collapse = " "))
}

# Patterns in one window from list(x, y, counts), their coordinates end to end. With
# `codes` and `levels` in that list, they are multitype.
# The points are not checked: ppp() would drop some without an error.
cmmc_ppps <- function(points, win) {
  ends <- cumsum(points$counts)
  types <- if (!is.null(points$levels)) {
    factor(points$levels[points$codes], points$levels, exclude = NULL)
  }
  lapply(seq_along(ends), function(i) {
    rows <- seq_len(points$counts[i]) + ends[i] - points$counts[i]
    spatstat.geom::ppp(
      points$x[rows], points$y[rows],
      window = win, marks = types[rows], check = FALSE
    )
  })
}

# The inverse of cmmc_ppps. Marks are kept if those of every pattern are types.
cmmc_plain_points <- function(patterns) {
  column <- function(name) lapply(unname(patterns), .subset2, name)
  x <- column("x")
  plain <- list(
    x = as.double(unlist(x)),
    y = as.double(unlist(column("y"))),
    counts = as.double(lengths(x))
  )
  marks <- column("marks")
  if (!all(vapply(marks, cmmc_is_type, TRUE))) {
    return(plain)
  }
  types <- cmmc_text(unlist(lapply(marks, as.character)))
  levels <- unique(c(cmmc_text(unlist(lapply(marks, levels))), types))
  c(plain, list(codes = as.double(match(types, levels)), levels = levels))
}

cmmc_is_type <- function(marks) {
  is.factor(marks) || is.character(marks) || is.logical(marks)
}

cmmc_text <- function(values) {
  text <- enc2utf8(as.character(values))
  text[is.na(text)] <- "NA"
  text
}

# Call `step(done)`, which returns a list, until there are `n` results or `seconds`
# have passed. Short calls let Python notice Ctrl-C.
cmmc_timed <- function(n, seconds, step) {
  deadline <- proc.time()[[3]] + seconds
  results <- list()
  repeat {
    results <- c(results, step(length(results)))
    if (length(results) >= n || proc.time()[[3]] > deadline) {
      return(results[seq_len(min(n, length(results)))])
    }
  }
}
