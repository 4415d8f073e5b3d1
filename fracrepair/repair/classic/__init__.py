"""The ten repairs of Shelhamer and Lowen (2017)."""

from fracrepair.repair.classic.methods import CLASSIC

__all__ = ["CLASSIC"]
