"""The words, figures, page and folder of a screen of all pairs of types."""
