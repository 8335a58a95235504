"""Null models, and how each is simulated and fitted."""
