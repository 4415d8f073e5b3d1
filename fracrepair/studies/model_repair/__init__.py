"""Notebook 07: this project's model against the published repairs."""

from fracrepair.moved import forwarding

__getattr__ = forwarding(__name__)
