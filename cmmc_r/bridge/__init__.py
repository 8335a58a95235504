"""The only importer of rpy2: finds R, starts it on first use and converts values."""
