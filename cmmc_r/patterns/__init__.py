"""Windows, point patterns and sets of patterns."""
