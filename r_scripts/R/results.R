# The results of the three questions: making, printing and plotting them.

# Make a result from the plain lists that the command saved.
cmmc_as_result <- function(answer) {
  result <- c(answer$values, lapply(answer$tables, cmmc_as_data_frame))
  result$warnings <- as.character(unlist(result$warnings))
  if (!is.null(answer$envelopes)) {
    result$envelopes <- lapply(answer$envelopes, cmmc_as_envelope)
    names(result$envelopes) <- vapply(answer$envelopes, `[[`, "", "name")
  }
  structure(result, class = "cmmc_result")
}

cmmc_as_data_frame <- function(columns) {
  values <- lapply(columns, function(column) {
    values <- as.vector(column$values, column$mode)
    values[column$missing == 1] <- NA
    values
  })
  names(values) <- vapply(columns, `[[`, "", "name")
  list2DF(values)
}

# An envelope in the form that GET's global_envelope_test returns.
cmmc_as_envelope <- function(plain) {
  structure(
    list2DF(plain[c("r", "obs", "central", "lo", "hi")]),
    class = c("global_envelope", "data.frame"),
    method = "Global envelope", type = plain$type, alpha = plain$alpha,
    alternative = plain$alternative, xlab = "r", ylab = plain$ylab,
    caption = plain$caption
  )
}

print.cmmc_result <- function(x, ...) {
  cat(x$text, "\n", sep = "")
  invisible(x)
}

summary.cmmc_result <- function(object, ...) {
  cat(object$details, "\n", sep = "")
  invisible(object)
}

# A ggplot of a result. For a test or a comparison, `ids` names the patterns or the
# groups to draw, and `...` goes to GET's plot.
plot.cmmc_result <- function(x, ids = NULL, ...) {
  if (!requireNamespace("GET", quietly = TRUE)) {
    cmmc_fail("Plots need the R package GET. Run: cmmc-r install-r-packages")
  }
  if (x$question != "screen") {
    return(cmmc_plot_envelopes(x, ids, ...))
  }
  if (!is.null(ids) || ...length() > 0) {
    cmmc_fail("The plot of a screen shows all pairs, and takes no other arguments.")
  }
  cmmc_plot_pairs(x$pairs)
}

cmmc_plot_envelopes <- function(x, ids, ...) {
  known <- names(x$envelopes)
  ids <- unique(as.character(if (is.null(ids)) x$plotted else ids))
  if (length(ids) == 0 || !all(ids %in% known)) {
    cmmc_fail("ids must be among those that were tested, such as \"", known[1], "\".")
  }
  envelopes <- x$envelopes[ids]
  captions <- vapply(envelopes, attr, "", "caption", USE.NAMES = FALSE)
  if (length(ids) == 1) {
    drawn <- plot(envelopes[[1]], dotplot = FALSE, ...)
    return(drawn + ggplot2::labs(title = captions))
  }
  shared <- attributes(envelopes[[1]])[c("method", "type", "alpha", "xlab", "ylab")]
  attributes(envelopes) <- c(shared, list(names = captions))
  class(envelopes) <- c("combined_global_envelope", "list")
  settings <- list(labels = captions, dotplot = FALSE, ncol = 3)
  drawn <- do.call(plot, c(list(envelopes), utils::modifyList(settings, list(...))))
  part <- if (length(ids) < length(known)) {
    paste(length(ids), "of", length(known), "envelopes. Choose others with ids.")
  }
  drawn + ggplot2::labs(title = NULL, caption = part)
}

# A grid of type by type. A square's colour is the pair's ratio, and a dot is a finding.
# A screen keeps no envelopes, so this is drawn with ggplot2, on which GET builds.
cmmc_plot_pairs <- function(pairs) {
  types <- unique(c(pairs$first, pairs$second))
  is_compared <- !is.null(pairs[["rejected"]])
  found <- if (is_compared) pairs[["rejected"]] else pairs$above + pairs$below > 0
  squares <- unique(data.frame(
    x = factor(c(pairs$first, pairs$second), types),
    y = factor(c(pairs$second, pairs$first), rev(types)),
    # The colours are full at a quarter and at four times.
    fill = pmin(pmax(log2(pairs$ratio), -2), 2),
    found = found %in% TRUE
  ))
  caption <- if (!any(squares$found)) {
    "No pair has a finding."
  } else if (is_compared) {
    "Dot: the comparison of subjects has a finding."
  } else {
    "Dot: the pair departs in at least one pattern."
  }
  place <- do.call(ggplot2::aes, sapply(c("x", "y", "fill"), as.name))
  ggplot2::ggplot(squares, place) +
    ggplot2::geom_tile(colour = "grey80") +
    ggplot2::geom_point(
      data = squares[squares$found, ], size = min(2.5, 40 / length(types))
    ) +
    ggplot2::scale_fill_gradient2(
      low = "#0072b2", high = "#d55e00", na.value = "grey70", limits = c(-2, 2),
      breaks = -2:2, labels = c("1/4 or less", "1/2", "1", "2", "4 or more")
    ) +
    ggplot2::coord_fixed(expand = FALSE) +
    ggplot2::labs(
      title = "Close pairs, over those of random labelling",
      x = NULL, y = NULL, fill = "Ratio in\nall patterns",
      caption = paste0(caption, if (anyNA(squares$fill)) "\nGrey: too rare.")
    ) +
    ggplot2::theme_minimal() +
    ggplot2::theme(axis.text.x = ggplot2::element_text(angle = 45, hjust = 1))
}
