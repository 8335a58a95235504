\name{cmmc_result}
\alias{cmmc_result}
\alias{print.cmmc_result}
\alias{summary.cmmc_result}
\alias{plot.cmmc_result}
\title{Print and Plot a Result}
\description{
\code{\link{cmmc_test}}, \code{\link{cmmc_compare}} and \code{\link{cmmc_screen}} return
a list of the class \code{cmmc_result}. It has the data frames \code{table} and \code{notices}, the
texts \code{finding}, \code{guarantee}, \code{methods} and \code{warnings}, and the \code{seed}.
}
\usage{
\method{print}{cmmc_result}(x, ...)
\method{summary}{cmmc_result}(object, ...)
\method{plot}{cmmc_result}(x, ids = NULL, ...)
}
\arguments{
  \item{x, object}{A result.}
  \item{ids}{The patterns of a test, or the groups of a comparison, to draw. By default a
    test draws those with the smallest p-values.}
  \item{\dots}{For the plot of a test or a comparison, arguments of GET's plot of
    envelopes, such as \code{ncol}.}
}
\details{
\code{print} states the finding in words, and \code{summary} adds how it came about.
\code{plot} needs the package GET. For a test it draws
each pattern's curve in its envelope, and for a comparison the scores in theirs.

For a screen it draws the grid of type by type that the command saves as
\file{screen.png}. A square is red if the pair has more close neighbours than under random
labelling, and blue if it has fewer. A dot marks a finding, and is larger if more patterns
show it. A pair is white with a dot if its patterns disagree on the side. If subjects were
compared, the colour is one group's ratio over the other's, with a panel for each two
groups, and a dot marks a pair for which they differ. The counts are in \code{x$pairs}.
}
\value{\code{print} and \code{summary} return the result invisibly. \code{plot} returns a ggplot, which you can restyle.}
\examples{
if (!is.null(cmmc_command(required = FALSE)) &&
    requireNamespace("spatstat.data", quietly = TRUE) &&
    requireNamespace("GET", quietly = TRUE)) withAutoprint({
  result <- cmmc_test(spatstat.data::waterstriders, "csr", n_sim = 199, seed = 3)
  print(result)
  plot(result, ids = c("1", "3"))
})
}
