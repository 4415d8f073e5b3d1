"""Notebook 04: the scaling patterns of Echeverría et al. (2003)."""

from fracrepair.moved import forwarding

__getattr__ = forwarding(__name__)
