"""The words, figures, page and folder of a test's result."""
