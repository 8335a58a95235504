"""File formats: from a file or an object to a table, features or a mask."""
