\name{cmmc_screen}
\alias{cmmc_screen}
\title{Which Pairs of Types Lie Together or Apart?}
\description{
Tests every pair of types in every pattern against random labelling, and limits the
false findings over all these tests. It needs no windows.
}
\usage{
cmmc_screen(
  patterns, ...,
  types = NULL, among = NULL, by = NULL, predictor = NULL, survival = NULL,
  adjust = NULL, pool_by = NULL, within = NULL, independent = NULL,
  subjects_only = NULL, n_sim = NULL, alpha = NULL, procedure = NULL,
  storey_lambda = NULL, alternative = NULL, r_min = NULL, r_max = NULL,
  n_r = NULL, at = NULL, small = NULL,
  select = NULL, exclude = NULL, seed = NULL, out = NULL, engine = NULL,
  workers = NULL, cache = NULL, progress = NULL,
  window = NULL, windows = NULL, id = NULL, x = NULL, y = NULL, mark = NULL,
  compartment = NULL, attributes = NULL, keep = NULL, column = NULL,
  pixel_size = NULL, feature = NULL, flip_y = NULL, planar = NULL,
  decimal = NULL, sheet = NULL, obsm = NULL, missing = NULL, outside = NULL,
  duplicates = NULL
)
}
\arguments{
  \item{patterns}{A \code{ppp}, a \code{solist} or list of them, a \code{hyperframe}, a
    data frame with a row for each point, or the name of a file.}
  \item{\dots}{Nothing. Give each further argument by its whole name. \code{NULL} stands
    for the default, and the result's \code{methods} says what was used.}
  \item{types}{The types to screen. The others are still permuted.}
  \item{among}{Permute only these types. A pair is tested if it has one of them.}
  \item{by}{The column that names each pattern's group, or a vector of the groups. The
    groups are then also compared for each pair.}
  \item{predictor, survival, adjust, pool_by, within, independent}{What to compare, and
    how to permute. See \code{\link{cmmc_compare}}.}
  \item{subjects_only}{\code{TRUE} only compares the subjects, and tests no pattern on
    its own.}
  \item{n_sim}{How many times each pattern's types are permuted.}
  \item{alpha}{The limit on the error rate.}
  \item{procedure}{What decides over all the tests. \code{"storey"} and \code{"bh"}
    limit the false discovery rate. \code{"hochberg"}, \code{"hommel"}, \code{"holm"}
    and \code{"bonferroni"} limit the chance of any false finding. The manual lists
    more.}
  \item{storey_lambda}{The p-value above which Storey's procedure counts true nulls.}
  \item{alternative}{\code{"two-sided"}, \code{"less"} or \code{"greater"}.}
  \item{small}{\code{"skip"} sets aside a pattern with no pair to test, and
    \code{"error"} refuses it.}
  \item{r_min, r_max, n_r, at}{The distances. See \code{\link{cmmc_test}}.}
  \item{select, exclude, seed, out, engine, workers, cache, progress}{Which patterns to
    use, and how to run. See \code{\link{cmmc_test}}.}
  \item{window, windows, id, x, y, mark, compartment, attributes, keep, column,
    pixel_size, feature, flip_y, planar, decimal, sheet, obsm, missing, outside,
    duplicates}{How to read the patterns. See \code{\link{cmmc_test}}.}
}
\value{
A \code{\link{cmmc_result}} whose \code{table} has a row for each pattern and pair. Its \code{pairs}
has a row for each pair, and its \code{subject_curves} one for each pair and subject.
}
\seealso{\code{\link{cmmc_test}}, \code{\link{cmmc_compare}}, \code{\link{cmmc_command}}}
\examples{
if (!is.null(cmmc_command(required = FALSE)) &&
    requireNamespace("spatstat.data", quietly = TRUE)) withAutoprint({
  # Two types of cell in a rabbit's retina.
  result <- cmmc_screen(spatstat.data::amacrine, n_sim = 199, seed = 1)
  result$pairs
})
}
