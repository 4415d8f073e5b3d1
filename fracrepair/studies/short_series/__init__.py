"""Notebook 06: the paper on fluctuation analysis of short series."""
