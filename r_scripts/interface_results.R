# The results of the functions of cmmc.R: making, printing and plotting them.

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

cmmc_print <- function(x, ...) {
  cat(x$text, "\n", sep = "")
  invisible(x)
}

# A ggplot of a result. For a test or a comparison, `ids` names the patterns or the
# groups to draw, and `...` goes to GET's plot.
cmmc_plot <- function(x, ids = NULL, ...) {
  if (!requireNamespace("GET", quietly = TRUE)) {
    cmmc_fail("Plots need the R package GET. Run: cmmc-r install-r-packages")
  }
  if (x$question != "screen") {
    return(cmmc_plot_envelopes(x, ids, ...))
  }
  if (!is.null(ids) || ...length() > 0) {
    cmmc_fail("The plot of a screen shows all pairs, and takes no other arguments.")
  }
  cmmc_plot_pairs(x$pairs, all(is.na(x$table$p_value)))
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

# A grid of type by type, with the patterns in which each pair lies above and below.
# A screen keeps no envelopes, so this is drawn with ggplot2, on which GET builds.
cmmc_plot_pairs <- function(pairs, subjects_only) {
  types <- unique(c(pairs$first, pairs$second))
  differ <- if (is.null(pairs[["rejected"]])) FALSE else pairs[["rejected"]]
  squares <- data.frame(
    x = factor(pairs$first, types),
    y = factor(pairs$second, rev(types)),
    fill = (pairs$above - pairs$below) / pairs$tested,
    label = paste0(pairs$above, " / ", pairs$below, ifelse(differ %in% TRUE, "*", ""))
  )
  title <- "Patterns above / below random labelling"
  key <- c("all below", "even", "all above")
  if (subjects_only) {
    squares$fill <- (pairs$ratio - 1) / (pairs$ratio + 1)
    squares$label <- paste0(signif(pairs$ratio, 2), ifelse(differ %in% TRUE, "*", ""))
    title <- "Close pairs, over those of random labelling"
    key <- c("none", "as many", "far more")
  }
  squares$label[pairs$tested == 0] <- ""
  columns <- sapply(names(squares), as.name)
  ggplot2::ggplot(squares, do.call(ggplot2::aes, columns)) +
    ggplot2::geom_tile(colour = "grey30") +
    ggplot2::geom_text(size = min(3.5, 30 / length(types))) +
    ggplot2::scale_fill_gradient2(
      low = "#56b4e9", high = "#e69f00", na.value = "grey85", limits = c(-1, 1),
      breaks = c(-1, 0, 1), labels = key
    ) +
    ggplot2::labs(
      title = title, x = NULL, y = NULL,
      fill = NULL, caption = if (any(differ %in% TRUE)) "* The groups differ."
    ) +
    ggplot2::theme_classic() +
    ggplot2::theme(axis.text.x = ggplot2::element_text(angle = 45, hjust = 1))
}
