"""Notebooks 02 and 03: the ten repairs of Shelhamer and Lowen (2017)."""
