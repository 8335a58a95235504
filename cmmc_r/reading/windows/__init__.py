"""Each pattern's window, and whether its points fit in it."""
