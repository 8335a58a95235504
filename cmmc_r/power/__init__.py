"""Power and error rates, from many repetitions of a test."""
