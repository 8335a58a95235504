"""Users' files and objects, read into patterns and curves."""
