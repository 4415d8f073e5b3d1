"""Notebook 08: how well bad beats are found, and whether the intervals hold."""
