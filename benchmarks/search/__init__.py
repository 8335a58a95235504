"""The parts of `true_nulls.py`, which use only the public interface of cmmc_r."""
