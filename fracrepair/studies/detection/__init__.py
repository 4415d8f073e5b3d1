"""Notebook 08: how well bad beats are found, and whether the intervals hold."""

from fracrepair.moved import forwarding

__getattr__ = forwarding(__name__)
