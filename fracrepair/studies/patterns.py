"""The normal and heart-failure bands that a report draws. Run as a module, it regenerates their table."""

import pandas as pd

from fracrepair.analysis.reference import BANDS_FILE
from fracrepair.detection import detect
from fracrepair.detection.clock import clock_step
from fracrepair.io.files import write_text
from fracrepair.scaling.dfa import dfa
from fracrepair.scaling.pattern import box_sizes, scaling_pattern
from fracrepair.studies.cohorts import open_source

GROUPS = {"normal": "nsrdb", "heart failure": "chfdb"}
LEAST_KEPT = 0.85


def compute_reference_bands() -> pd.DataFrame:
    """As in notebook 04, but corrected for each clock, as the pattern of an analysis is."""
    source, tables = open_source(*GROUPS.values(), data="physionet"), []
    for group, database in GROUPS.items():
        slopes = []
        for recording in source.cohort(database).values():
            x = recording.intervals[~detect(recording, method="neighbours").flagged]
            if len(x) > LEAST_KEPT * len(recording):
                pattern = scaling_pattern(dfa(x, box_sizes(len(x)), jitter=clock_step(x) / 12**0.5))
                slopes.append(pd.Series(pattern.slope, pattern.log_scales))
        shared = pd.concat(slopes, axis=1).dropna()[::20]
        summary = {"log_scale": shared.index, "mean": shared.mean(axis=1), "sd": shared.std(axis=1)}
        tables.append(pd.DataFrame({"group": group, **summary}))
    return pd.concat(tables, ignore_index=True).round(4)


if __name__ == "__main__":
    write_text(BANDS_FILE, compute_reference_bands().to_csv(index=False, lineterminator="\n"))
