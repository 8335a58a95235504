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
  if (is.null(x$grid)) {
    cmmc_fail("This screen was saved without its grid. Run it again to plot it.")
  }
  cmmc_plot_grid(x$grid)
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

# The grid of type by type, with the colours and the dots that the command gave it.
# A screen keeps no envelopes, so this is drawn with ggplot2, on which GET builds.
cmmc_plot_grid <- function(grid) {
  squares <- expand.grid(x = grid$types, y = grid$types, panel = grid$panels)
  squares$fill <- grid$colours
  columns <- min(length(grid$panels), 3)
  squares$size <- sqrt(grid$dots) * min(4, 50 / (columns * length(grid$types)))
  caption <- paste("Dot:", grid$dot_text)
  if (!any(grid$dots > 0)) caption <- "No pair has a finding."
  mapped <- function(...) do.call(ggplot2::aes, sapply(c(...), as.name))
  ggplot2::ggplot(squares, mapped("x", "y")) +
    ggplot2::geom_tile(mapped("fill")) +
    ggplot2::geom_point(mapped("size"), squares[grid$dots > 0, ], stroke = 0.2) +
    ggplot2::facet_wrap(
      "panel", ncol = columns, labeller = ggplot2::label_wrap_gen(90 / columns)
    ) +
    ggplot2::scale_fill_identity(
      paste(strwrap(grid$colour_text, 20), collapse = "\n"), guide = "legend",
      limits = grid$key_colours, labels = grid$key_labels
    ) +
    ggplot2::scale_size_identity() +
    ggplot2::scale_y_discrete(limits = rev(grid$types)) +
    ggplot2::coord_fixed(expand = FALSE) +
    ggplot2::labs(x = NULL, y = NULL, caption = caption) +
    ggplot2::theme_minimal() +
    ggplot2::theme(axis.text.x = ggplot2::element_text(angle = 45, hjust = 1))
}
