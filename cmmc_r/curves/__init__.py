"""Summary functions and functional ranking, by R or natively."""
