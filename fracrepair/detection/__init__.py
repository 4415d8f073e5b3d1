from fracrepair.detection.api import detect

__all__ = ["detect"]
