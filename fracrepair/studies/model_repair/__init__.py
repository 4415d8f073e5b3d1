"""Notebook 07: this project's model against the published repairs."""
