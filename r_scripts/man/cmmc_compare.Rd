\name{cmmc_compare}
\alias{cmmc_compare}
\title{Do Groups of Patterns Differ?}
\description{
Tests whether the subjects' curves differ by group, or follow a number or survival. The
groups are permuted among the subjects, so no null model is needed.
}
\usage{
cmmc_compare(
  patterns, by = NULL, ...,
  predictor = NULL, survival = NULL, adjust = NULL, pool_by = NULL,
  within = NULL, independent = NULL, types = NULL, relative = NULL,
  among = NULL, n_sim = NULL, alpha = NULL, weights = NULL, measure = NULL,
  alternative = NULL, summary = NULL, correction = NULL, bandwidth = NULL,
  r = NULL, r_min = NULL, r_max = NULL, n_r = NULL, at = NULL, small = NULL,
  resolution = NULL,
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
  \item{by}{The column that names each pattern's group, or a vector of the groups. A
    vector with names is matched to the patterns' ids.}
  \item{\dots}{Nothing. Give each further argument by its whole name. \code{NULL} stands
    for the default, and the result's \code{methods} says what was used.}
  \item{predictor}{In place of \code{by}, a column that holds a number, such as
    \code{"age"}.}
  \item{survival}{In place of \code{by}, the columns of the time and of the event, as in
    \code{c("months", "died")}. If the event is not 1, true or "dead", name its value,
    as in \code{"censored=0"}.}
  \item{adjust}{Columns to allow for. \code{"factor(stage)"} makes a factor of numbers.}
  \item{pool_by}{The columns that name a subject, such as \code{"patient"}. Its patterns
    count as one in the comparison.}
  \item{within}{A column that names blocks. Groups are permuted only within each block.}
  \item{independent}{\code{TRUE} permutes patterns singly, even if a column looks like a
    subject.}
  \item{types}{One type of point, or the two of a cross-type curve, as in \code{c("on",
    "off")}.}
  \item{relative}{\code{TRUE} compares each subject's excess over random labelling,
    which takes out holes and uneven density.}
  \item{among}{With \code{relative}, permute only these types.}
  \item{n_sim}{How many permutations to draw.}
  \item{alpha}{The level of the test.}
  \item{weights}{\code{"precision"} gives less weight to subjects with few points, and
    \code{"equal"} compares plain means.}
  \item{measure}{\code{"max"} ranks by the largest score. \code{"erl"}, \code{"cont"}
    and \code{"area"} are GET's.}
  \item{alternative}{\code{"two-sided"}, \code{"less"} or \code{"greater"}. It is said
    of the first of two groups, or of the subjects with the higher number or the earlier
    events.}
  \item{summary, correction, bandwidth, r, small, resolution}{The curves. See
    \code{\link{cmmc_test}}.}
  \item{r_min, r_max, n_r, at}{The distances. See \code{\link{cmmc_test}}.}
  \item{select, exclude, seed, out, engine, workers, cache, progress}{Which patterns to
    use, and how to run. See \code{\link{cmmc_test}}.}
  \item{window, windows, id, x, y, mark, compartment, attributes, keep, column,
    pixel_size, feature, flip_y, planar, decimal, sheet, obsm, missing, outside,
    duplicates}{How to read the patterns. See \code{\link{cmmc_test}}.}
}
\value{
A \code{\link{cmmc_result}} whose \code{table} has a row for each subject. It also has
\code{p_value}, \code{rejected}, \code{effect}, \code{group_table} and GET's \code{envelopes}. Its \code{differences}
lists what else differs between the groups.
}
\seealso{\code{\link{cmmc_test}}, \code{\link{cmmc_screen}}, \code{\link{cmmc_command}}}
\examples{
if (!is.null(cmmc_command(required = FALSE)) &&
    requireNamespace("spatstat.data", quietly = TRUE)) withAutoprint({
  # Are neurons arranged differently in three groups of people?
  result <- cmmc_compare(spatstat.data::pyramidal, "group", n_sim = 199, seed = 1)
  result$finding
  result$group_table
})
}
