"""The graded cycling tests of the actes database: two tables, with the subjects stacked by ID."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracrepair.checks import Floats, check_choice
from fracrepair.recording import Recording

BEATS, SUBJECTS = "test_measure.csv", "subject-info.csv"


class Workload(NamedTuple):
    """The load in a graded exercise test.

    Attributes:
        time: when each interval ends, in seconds after the first beat: the recording's `times[1:]`.
        power: watts at each interval. It is 0 in the rest before the test and in the recovery after it.
        thresholds: the first and the second ventilatory threshold, in watts.
    """

    time: Floats
    power: Floats
    thresholds: tuple[float, float]


def read_exercise(path: Path, subject: str) -> tuple[Recording, Workload]:
    """One subject's beats and load."""
    import pandas as pd

    beats = pd.read_csv(path, dtype={"ID": str})
    check_choice("record", subject, beats.ID.unique())
    rows = beats[subject == beats.ID]
    about = pd.read_csv(path.with_name(SUBJECTS), dtype={"ID": str}).set_index("ID").loc[subject]
    intervals, ends = rows.RR.to_numpy() / 1000, rows.time.to_numpy()
    times = np.append(0, ends - ends[0] + intervals[0])
    load = Workload(times[1:], rows.power.to_numpy(float), (float(about.P_vt1), float(about.P_vt2)))
    return Recording(intervals, times, name=subject), load
