"""Recordings in and tables out. Nothing here analyses."""
