"""Screening every pair of types in every pattern: `screen` and its result."""
