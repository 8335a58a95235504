"""What any kind of result needs for its words, figures, page and folder."""
