"""Cases as plain files, for checking a program in any language against R."""
