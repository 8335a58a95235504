# The close pairs of several pairs of types, from spatstat's cross-type K.

# For each pair of types in `first` and `second`, the number of its pairs of points
# within each of `r`, end to end. `codes` has each point's type, as a number.
cmmc_type_pair_counts <- function(x, y, codes, first, second, r) {
  # Without an edge correction, the window only scales K, but it must hold `r`.
  margin <- c(-1, 1) * max(r)
  win <- spatstat.geom::owin(range(x) + margin, range(y) + margin)
  types <- factor(codes)
  pattern <- spatstat.geom::ppp(x, y, window = win, marks = types, check = FALSE)
  count <- function(i, j) {
    k <- spatstat.explore::Kcross(
      pattern, as.character(i), as.character(j),
      r = r, correction = "none"
    )
    n_i <- as.double(sum(codes == i))
    pairs <- if (i == j) n_i * (n_i - 1) / 2 else n_i * sum(codes == j)
    k$un * pairs / spatstat.geom::area(win)
  }
  unlist(Map(count, first, second))
}
