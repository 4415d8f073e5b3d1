"""Notebook 01: the surrogates of Shelhamer and Lowen (2017)."""
