"""Curves to ranks, p-values and envelopes, by GET or natively."""
