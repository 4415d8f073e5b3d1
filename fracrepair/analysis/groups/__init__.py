"""Conditions, compared on a long table."""
