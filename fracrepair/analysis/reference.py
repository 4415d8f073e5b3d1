"""The scaling patterns of normal and failing hearts, against which a report shows a user's own."""

from pathlib import Path

import pandas as pd

from fracrepair.analysis.result import Analysis
from fracrepair.recording import HOUR

LEAST_HOURS = 12
BANDS_FILE = Path(__file__).with_name("reference_bands.csv")


def reference_bands() -> pd.DataFrame:
    """The stored bands of the real nsrdb and chfdb cohorts, so that a user's report needs no download."""
    return pd.read_csv(BANDS_FILE)


def comparable(analysis: Analysis) -> bool:
    """Whether a recording is of a heart, and holds enough hours to be set against day-long ones."""
    as_the_bands = analysis.heartbeats and analysis.settings.detrend is None
    return as_the_bands and analysis.repair.intervals.sum() >= LEAST_HOURS * HOUR
