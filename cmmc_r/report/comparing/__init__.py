"""The words, figures, page and folder of a comparison of groups."""
