"""Simulated stand-ins for the public recordings, so that the notebooks run without any data.

They have the look of the real thing and are evidence of nothing.
"""

import datetime as dt

import numpy as np
from numpy.typing import NDArray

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
# A database's place here seeds its stand-ins, so a new one goes last.
DATABASES = (*HEARTS, "gaitndd", "pairsdb", "svdb", "afdb", "fantasia", "actes", "slpdb")
# The rhythms of a stand-in for afdb, in order, each with its number of intervals.
EPISODES = (("N", 1_500), ("AFIB", 1_200), ("N", 900), ("AFL", 300), ("AFIB", 900), ("N", 600))
# The exercise test: seconds of rest and of recovery, and a load that rises by a step each minute, in watts.
REST, RECOVERY, FIRST_LOAD, LOAD_STEP = 180, 180, 50, 15
PEAK_LOADS = {"sim-actes-1": 170, "sim-actes-2": 200, "sim-actes-3": 230, "sim-actes-4": 260}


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
    check_choice("database", database, DATABASES)
    rng = np.random.default_rng([seed, DATABASES.index(database)])
    if database in HEARTS:
        count, beats, premature = HEARTS[database]
        names = [f"sim-{database}-{number + 1}" for number in range(count)]
        records = [
            _holter(name, heartbeats(beats, rng, database == "chfdb"), premature, rng) for name in names
        ]
    elif database == "svdb":
        records = [_supraventricular(f"sim-svdb-{number}", 30 * number, rng) for number in range(1, 5)]
    elif database == "afdb":
        records = [_fibrillating(f"sim-afdb-{number}", rng) for number in (1, 2, 3)]
    elif database == "fantasia":
        records = [
            _resting(f"sim-f1{age}{number:02}", age == "o", rng) for age in "oy" for number in range(1, 7)
        ]
    elif database == "slpdb":
        records = [_resting(f"sim-slp{number:02}", True, rng) for number in (1, 2, 3)]
    elif database == "actes":
        records = [_exercising(name, rng) for name in PEAK_LOADS]
    elif database == "gaitndd":
        strides = [1.08 + 0.025 * power_law_noise(260, alpha=0.7, rng=rng) for _ in range(4)]
        records = [Recording.from_intervals(x, name=f"sim-walker{i + 1}") for i, x in enumerate(strides)]
    else:
        records = [_spikes(f"sim-pair{pair}/{cell}", rng) for pair in (1, 2) for cell in ("retina", "lgn")]
    return {record.name: record for record in records}


def simulated_rhythms() -> NDArray[np.str_]:
    """The rhythm at each interval of any stand-in for afdb."""
    names, lengths = zip(*EPISODES, strict=True)
    return np.repeat(names, lengths)


def simulated_power(name: str, time: Floats) -> Floats:
    """The load on a stand-in for actes, in watts, at each time in seconds."""
    power = FIRST_LOAD + LOAD_STEP * ((time - REST) // 60)
    return np.where((time >= REST) & (power <= PEAK_LOADS[name]), power, 0.0)


def simulated_thresholds(name: str) -> tuple[float, float]:
    """The two ventilatory thresholds of a stand-in for actes, in watts."""
    return 0.5 * PEAK_LOADS[name], 0.8 * PEAK_LOADS[name]


def _holter(name: str, intervals: Floats, premature: int, rng: np.random.Generator) -> Recording:
    times = np.concatenate([[0.0], np.cumsum(intervals)])
    early = rng.choice(np.arange(2, len(intervals) - 2), premature, replace=False)
    times[early] -= rng.uniform(0.22, 0.4, premature) * intervals[early - 1]
    labels = np.full(len(times), "N")
    labels[early] = "V"
    return Recording.from_times(times, labels=labels, start=dt.time(9), name=name)


def _supraventricular(name: str, premature: int, rng: np.random.Generator) -> Recording:
    """Half an hour with isolated ectopic beats, some barely early. Most are atrial and reset the rhythm."""
    intervals = heartbeats(2_300, rng)
    early = rng.choice(np.arange(4, len(intervals) - 4, 4), premature, replace=False)
    labels = np.full(len(intervals) + 1, "N")
    labels[early] = rng.choice(["S", "V"], premature, p=[0.75, 0.25])
    shifts = rng.uniform(0.05, 0.4, premature) * intervals[early - 1]
    intervals[early - 1] -= shifts
    intervals[early] += np.where(labels[early] == "V", shifts, 0)
    return Recording.from_times(np.append(0, np.cumsum(intervals)), labels=labels, name=name)


def _fibrillating(name: str, rng: np.random.Generator) -> Recording:
    """As in afdb, every beat is labelled N whatever the rhythm."""
    rhythms = simulated_rhythms()
    n = len(rhythms)
    fibrillation, flutter = 0.3 + rng.gamma(5, 0.07, n), rng.normal(0.42, 0.004, n)
    intervals = np.select([rhythms == "AFIB", rhythms == "AFL"], [fibrillation, flutter], heartbeats(n, rng))
    return _holter(name, intervals, 0, rng)


def _resting(name: str, old: bool, rng: np.random.Generator, n: int = 3_000) -> Recording:
    """An old heart varies less with breathing, which raises its short-term exponent."""
    breathing = np.sin(np.cumsum(rng.normal(2 * np.pi / 4.5, 0.2, n)))
    depth = (0.01 if old else 0.025) * rng.uniform(0.6, 1.4)
    change = (0.04 if old else 0.07) * power_law_noise(n, alpha=1.25, rng=rng) + depth * breathing
    return _holter(name, rng.uniform(0.85, 1.1) * np.exp(change), 6 if old else 1, rng)


def _exercising(name: str, rng: np.random.Generator) -> Recording:
    """The heart lags the load, and its variability shrinks and whitens. The clock ticks at 4 ms."""
    peak = PEAK_LOADS[name]
    seconds = np.arange(REST + 60 * ((peak - FIRST_LOAD) / LOAD_STEP + 1) + RECOVERY)
    lag = np.exp(-np.arange(240) / 40)
    effort = np.convolve(simulated_power(name, seconds) / peak, lag / lag.sum())[: len(seconds)]
    beats = np.cumsum((rng.uniform(70, 85) + 115 * effort) / 60)
    n = int(beats[-1]) - 1
    effort = np.interp(np.arange(n), beats, effort)
    smooth = np.diff(np.interp(np.arange(1, n + 2), beats, seconds))
    change = 0.09 * (1 - effort) ** 2 * power_law_noise(n, alpha=1.4, rng=rng) + rng.normal(0, 0.006, n)
    times = np.append(0, np.cumsum(smooth * np.exp(change)))
    return Recording.from_times(np.round(times / 0.004) * 0.004, name=name)


def _spikes(name: str, rng: np.random.Generator, count: int = 35_000) -> Recording:
    mean_interval = 0.03 * np.exp(0.3 * power_law_noise(count, alpha=0.9, rng=rng))
    return Recording.from_times(np.cumsum(0.002 + rng.exponential(mean_interval)), name=name)
