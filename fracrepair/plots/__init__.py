"""The style, and what each result's `.plot()` draws: `ax=` in, Axes out."""

from fracrepair.moved import forwarding

__getattr__ = forwarding(__name__)
