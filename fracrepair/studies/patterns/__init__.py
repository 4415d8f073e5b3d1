"""Notebook 04: the scaling patterns of Echeverría et al. (2003)."""
