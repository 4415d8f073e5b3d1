"""Notebook 05: the Holter editing paper."""

from fracrepair.moved import forwarding

__getattr__ = forwarding(__name__)
