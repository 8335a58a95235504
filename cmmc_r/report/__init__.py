"""Words, figures, the page and the result folder."""
