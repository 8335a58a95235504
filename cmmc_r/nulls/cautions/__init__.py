"""Warnings about data that would make a p-value misleading."""
