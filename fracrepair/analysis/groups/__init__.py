"""Two groups of recordings, compared."""

from fracrepair.analysis.groups.api import compare

__all__ = ["compare"]
