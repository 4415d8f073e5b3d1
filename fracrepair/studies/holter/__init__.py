"""Notebook 05: the Holter editing paper."""
