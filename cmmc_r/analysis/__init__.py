"""The test itself and its result."""
