"""The analyses and their results, and the steps that they share."""
