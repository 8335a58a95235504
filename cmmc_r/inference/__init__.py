"""P-values, procedures, exact theory and envelopes: arrays in, arrays out, no R."""
