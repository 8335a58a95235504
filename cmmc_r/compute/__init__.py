"""Seeds, workers, the cache and progress, for tasks of any kind."""
