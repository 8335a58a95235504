"""The comparison of groups of subjects, and its result."""
