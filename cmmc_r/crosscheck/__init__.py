"""Cross-validation of native and users' implementations against R."""
