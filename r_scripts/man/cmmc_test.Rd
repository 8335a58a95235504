\name{cmmc_test}
\alias{cmmc_test}
\title{Which Patterns Depart from a Null?}
\description{
Ranks each pattern's curve among those of a null model or of controls, and limits the
false findings over all the patterns.
}
\usage{
cmmc_test(
  patterns, null = NULL, ...,
  reference = NULL, fit = NULL, fit_options = NULL, fit_each = NULL,
  covariates = NULL, maps = NULL, types = NULL, among = NULL, pool_by = NULL,
  n_sim = NULL, alpha = NULL, procedure = NULL, storey_lambda = NULL,
  measure = NULL, ranking = NULL, alternative = NULL, condition_on_count = NULL,
  summary = NULL, correction = NULL, bandwidth = NULL, r = NULL, r_min = NULL,
  r_max = NULL, n_r = NULL, at = NULL, small = NULL, resolution = NULL,
  keep_curves = NULL,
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
  \item{null}{What the patterns would look like with nothing to find: \code{"csr"},
    \code{"random-labelling"}, \code{"random-shift"}, a model such as
    \code{"strauss(250, 0.6, 0.03)"}, a fitted \code{ppm}, \code{kppm} or \code{mppm}, a
    list of fits, a \code{function(W)} that returns a \code{ppp} in the window \code{W},
    or control patterns.}
  \item{\dots}{Nothing. Give each further argument by its whole name. \code{NULL} stands
    for the default, and the result's \code{methods} says what was used.}
  \item{reference}{In place of \code{null}, the controls: a condition such as
    \code{"group=control"}, their patterns, or a file.}
  \item{fit}{What to fit to the controls: \code{"curves"}, or a family such as
    \code{"thomas"}.}
  \item{fit_options}{A named list that adjusts this fit, such as \code{list(tails =
    7)}.}
  \item{fit_each}{In place of \code{null}, a family to fit to each pattern, such as
    \code{"poisson"}.}
  \item{covariates, maps}{For \code{fit_each}, the habitat, as a named list of images, a
    table or a file, and the names of those of its maps to use.}
  \item{types}{One type of point, or the two of a cross-type curve, as in \code{c("on",
    "off")}.}
  \item{among}{For random labelling, permute only these types.}
  \item{pool_by}{The columns that name a subject, such as \code{"patient"}. Its patterns
    are pooled, and the subjects are tested.}
  \item{n_sim}{How many null patterns to simulate for each distinct window.}
  \item{alpha}{The limit on the error rate.}
  \item{procedure}{What decides over all the tests. \code{"storey"} and \code{"bh"}
    limit the false discovery rate. \code{"hochberg"}, \code{"hommel"}, \code{"holm"}
    and \code{"bonferroni"} limit the chance of any false finding. The manual lists
    more.}
  \item{storey_lambda}{The p-value above which Storey's procedure counts true nulls.}
  \item{measure}{How curves are ordered: GET's \code{"erl"}, \code{"cont"} or
    \code{"area"}, or \code{"adaptive"}, which finds more where several patterns depart
    alike.}
  \item{ranking}{\code{"parallel"} ranks each pattern with the null curves alone. The
    manual describes \code{"joint"}, \code{"split"} and \code{"naive"}.}
  \item{alternative}{\code{"two-sided"}, \code{"less"} or \code{"greater"}.}
  \item{condition_on_count}{\code{TRUE} simulates with each pattern's own number of
    points.}
  \item{keep_curves}{\code{TRUE} keeps every null curve of a large result, for
    \code{out}.}
  \item{summary}{The curve: \code{"L"}, \code{"K"}, \code{"G"}, \code{"F"}, \code{"J"},
    \code{"pcf"}, \code{"Linhom"}, \code{"Kinhom"}, or your own \code{function(X, r)}.}
  \item{correction}{The edge correction, by its name in spatstat, such as
    \code{"translate"}.}
  \item{bandwidth}{The smoothing bandwidth, for the summaries that need one.}
  \item{r}{The distances, in place of \code{r_max} and \code{n_r}.}
  \item{small}{\code{"error"} refuses a pattern of under two points, and \code{"skip"}
    sets it aside.}
  \item{resolution}{The step to which the coordinates are rounded. \code{"auto"} finds
    it, and \code{"none"} takes them as exact.}
  \item{r_min, r_max}{The shortest and the longest distance, in the units of the
    coordinates.}
  \item{n_r}{The number of distances from 0 to \code{r_max}.}
  \item{at}{The distance at which the table gives the ratios.}
  \item{select}{Conditions on the patterns to use, such as \code{"age>=50"}.}
  \item{exclude}{The ids of patterns to leave out.}
  \item{seed}{A whole number. One seed gives one result, and \code{set.seed} has no
    effect. Without it, a seed is drawn and recorded.}
  \item{out}{A folder in which to save the result and its report.}
  \item{engine}{\code{"r"} leaves the curves and ranks to spatstat and GET, and
    \code{"native"} to cmmc-r's faster code. \code{"auto"} uses the latter, and has
    spatstat and GET confirm it.}
  \item{workers}{The number of processes, or \code{"auto"}.}
  \item{cache}{A folder for finished work, so that a run with the same seed resumes.}
  \item{progress}{\code{FALSE} hides the progress bar.}
  \item{window}{For a table of points, the region that was observed: an \code{owin},
    \code{c(xmin, xmax, ymin, ymax)} or a file. \code{"bbox"}, \code{"convex-hull"} and
    \code{"ripley-rasson"} estimate it from the points.}
  \item{windows}{A window for each id: a named list of \code{owin}, a table or a file.}
  \item{id, x, y}{The columns of a table of points, if they are not recognised. \code{id
    = "none"} takes the whole table as one pattern.}
  \item{mark}{The column of the points' types, in a table or in a data frame of marks.}
  \item{compartment}{The column of each point's region, such as tumour or stroma. Types
    are then permuted only within each region.}
  \item{attributes}{A data frame or a file with a row for each patient or image. It is
    joined on the column that it shares with the patterns.}
  \item{keep}{Conditions on the rows of a table, such as \code{"dbh>=10"}.}
  \item{column}{The column of patterns, if a hyperframe has several.}
  \item{pixel_size}{The length of a pixel, for windows that are in pixels.}
  \item{feature}{The names, classes or pixel values that make the windows in a file.}
  \item{flip_y}{\code{TRUE} turns the points upside down, into their given windows.}
  \item{planar}{\code{TRUE} accepts coordinates that are named or declared as degrees.}
  \item{decimal}{\code{"."} or \code{","}, where the numbers of a file leave it open.}
  \item{sheet, obsm}{The sheet of a workbook or the layer of a GeoPackage, and the key
    of the coordinates in an \file{.h5ad} file.}
  \item{missing, outside}{\code{"error"} or \code{"drop"}, for points without a
    coordinate or an id, and for points outside their window.}
  \item{duplicates}{\code{"warn"}, \code{"keep"} or \code{"drop"}, for points at the
    same place.}
}
\value{
A \code{\link{cmmc_result}} whose \code{table} has a row for each pattern. It also has
\code{global_p_value}, for the null that no pattern departs, and GET's \code{envelopes}.
}
\seealso{\code{\link{cmmc_compare}}, \code{\link{cmmc_screen}}, \code{\link{cmmc_command}}}
\examples{
if (!is.null(cmmc_command(required = FALSE)) &&
    requireNamespace("spatstat.data", quietly = TRUE)) withAutoprint({
  # Are the water striders of three photographs spread uniformly?
  result <- cmmc_test(spatstat.data::waterstriders, "csr", n_sim = 199, seed = 3)
  result
  result$table
})
}
