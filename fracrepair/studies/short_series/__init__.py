"""Notebook 06: the paper on fluctuation analysis of short series."""

from fracrepair.moved import forwarding

__getattr__ = forwarding(__name__)
