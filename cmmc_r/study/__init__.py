"""Power studies, the paper's figures and the cross-check."""
