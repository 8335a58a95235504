"""The test of each pattern against a null, and its result."""
