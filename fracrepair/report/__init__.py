"""Notebooks to HTML: what a notebook shows, how it is run, and how its page is built."""
