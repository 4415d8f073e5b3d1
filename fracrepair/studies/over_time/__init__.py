"""Notebook 09: the short-term exponent through a day, and through graded exercise tests."""
