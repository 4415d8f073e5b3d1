"""Simulated stand-ins for the public recordings, so that the notebooks run without any data.

They have the look of the real thing and are evidence of nothing.
"""

import datetime as dt

import numpy as np

from fracrepair.checks import Floats, Seed, check_choice, check_count
from fracrepair.recording import Recording
from fracrepair.simulate.signals import power_law_noise

BEATS_A_DAY = 100_800
# Records in each stand-in cohort, beats in a record, and premature beats in a record.
HEARTS = {
    "nsrdb": (6, BEATS_A_DAY, 12),
    "chfdb": (5, BEATS_A_DAY, 900),
    "nsr2db": (4, BEATS_A_DAY, 40),
    "mitdb": (4, 2_300, 120),
}


def heartbeats(n: int, rng: Seed = 0, failing: bool = False) -> Floats:
    """Simulated intervals in seconds: 1/f variability, a blood-pressure wave, breathing and a daily cycle.

    A failing heart varies less, is nearer white noise at short range, and has a slow breathing cycle.

    >>> bool(0.6 < heartbeats(1_000).mean() < 1.0)
    True
    """
    check_count("n", n, low=16)
    rng = np.random.default_rng(rng)

    def rhythm(period: float, jitter: float) -> Floats:
        return np.sin(np.cumsum(rng.normal(2 * np.pi / (period * rng.uniform(0.85, 1.15)), jitter, n)))

    # The recording starts in the morning, and the heart is slowest 18 hours later.
    day = np.cos(2 * np.pi * (np.arange(n) / BEATS_A_DAY - 0.75))
    if failing:
        change = 0.03 * power_law_noise(n, alpha=1.3, rng=rng) + 0.012 * rhythm(90, 0.05) + 0.04 * day
        return rng.uniform(0.68, 0.8) * np.exp(change + rng.normal(0, 0.012, n))
    change = 0.06 * power_law_noise(n, alpha=1.15, rng=rng) + 0.025 * rhythm(13, 0.25) + 0.12 * day
    return rng.uniform(0.78, 0.9) * np.exp(change + 0.012 * rhythm(4.5, 0.2))


def simulated_cohort(database: str, seed: int = 0) -> dict[str, Recording]:
    """A few simulated records in place of a public database. Every name starts with "sim-"."""
    databases = [*HEARTS, "gaitndd", "pairsdb"]
    check_choice("database", database, databases)
    rng = np.random.default_rng([seed, databases.index(database)])
    if database in HEARTS:
        count, beats, premature = HEARTS[database]
        names = [f"sim-{database}-{number + 1}" for number in range(count)]
        records = [
            _holter(name, heartbeats(beats, rng, database == "chfdb"), premature, rng) for name in names
        ]
    elif database == "gaitndd":
        strides = [1.08 + 0.025 * power_law_noise(260, alpha=0.7, rng=rng) for _ in range(4)]
        records = [Recording.from_intervals(x, name=f"sim-walker{i + 1}") for i, x in enumerate(strides)]
    else:
        records = [_spikes(f"sim-pair{pair}/{cell}", rng) for pair in (1, 2) for cell in ("retina", "lgn")]
    return {record.name: record for record in records}


def _holter(name: str, intervals: Floats, premature: int, rng: np.random.Generator) -> Recording:
    times = np.concatenate([[0.0], np.cumsum(intervals)])
    early = rng.choice(np.arange(2, len(intervals) - 2), premature, replace=False)
    times[early] -= rng.uniform(0.22, 0.4, premature) * intervals[early - 1]
    labels = np.full(len(times), "N")
    labels[early] = "V"
    return Recording.from_times(times, labels=labels, start=dt.time(9), name=name)


def _spikes(name: str, rng: np.random.Generator, count: int = 35_000) -> Recording:
    mean_interval = 0.03 * np.exp(0.3 * power_law_noise(count, alpha=0.9, rng=rng))
    return Recording.from_times(np.cumsum(0.002 + rng.exponential(mean_interval)), name=name)
