"""The scaling patterns of normal and failing hearts, against which a report shows a user's own."""

from pathlib import Path

import pandas as pd

BANDS_FILE = Path(__file__).with_name("reference_bands.csv")


def reference_bands() -> pd.DataFrame:
    """The stored bands of the real nsrdb and chfdb cohorts, so that a user's report needs no download."""
    return pd.read_csv(BANDS_FILE)
