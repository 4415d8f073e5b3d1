"""Notebook 10: young against old, and how often the tests of groups raise a false alarm."""
