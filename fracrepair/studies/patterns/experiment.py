"""Scaling patterns of the normal and heart-failure cohorts (Echeverría et al. 2003)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fracrepair.checks import Floats
from fracrepair.detection import detect
from fracrepair.detection.clock import clock_step
from fracrepair.recording import Recording
from fracrepair.scaling.dfa import dfa
from fracrepair.scaling.pattern import STEP, ScalingPattern, box_sizes, scaling_pattern
from fracrepair.simulate.signals import brownian_motion, power_law_noise, white_noise
from fracrepair.studies.cohorts import Source, open_source

NORMAL, FAILING = "normal", "heart failure"
GROUPS = {NORMAL: "nsrdb", FAILING: "chfdb"}
SHORT, LONG, DAILY = (4, 16), (100, 10_000), (60, 3_500)
# The intermediate range, in log10 n, which the paper never bounds: a decade around its "log 2".
MIDDLE = (1.5, 2.5)
# The paper does not say whether a box of n intervals holds n points of the running sum or n + 1.
BOX_CONVENTIONS = {"forward": "standard boxes", "shared_ends": "shared ends"}
# Clock hours. The paper takes chf07's waking hours an hour later than 16265's.
WAKE, LATE_WAKE, SLEEP = (12, 18), (13, 19), (0, 6)


@dataclass(frozen=True)
class Cohorts:
    """Every recording, a table with a row for each, and the patterns of those that qualify."""

    recordings: dict[str, Recording]
    table: pd.DataFrame
    patterns: dict[str, ScalingPattern]

    def group(self, group: str) -> dict[str, ScalingPattern]:
        return {name: pattern for name, pattern in self.patterns.items() if self.table.group[name] == group}

    def slopes(self, group: str) -> pd.DataFrame:
        """A column of slopes for each record of a group, indexed by log10 n."""
        patterns = self.group(group)
        scales, slopes = stacked(patterns)
        return pd.DataFrame(slopes.T, scales, list(patterns))

    def bands(self) -> pd.DataFrame:
        return bands({group: self.group(group) for group in GROUPS})

    @property
    def excluded(self) -> list[str]:
        return list(self.table.index[~self.table.included])


def known_signals(samples: int, noise_sd: float, rng: int | list[int]) -> dict[str, Floats]:
    """The paper's five simulated signals. Its sines have amplitude 0.1 and periods of 100 and 1,000."""
    white, brownian, pink = np.random.default_rng(rng).spawn(3)
    noise = noise_sd * power_law_noise(samples, alpha=1.0, rng=pink)
    fast, slow = (0.1 * np.sin(2 * np.pi * np.arange(samples) / period) for period in (100, 1_000))
    return {
        "white noise": white_noise(samples, rng=white),
        "Brownian motion": brownian_motion(samples, rng=brownian),
        "1/f noise": noise,
        "1/f + one sine": noise + fast,
        "1/f + two sines": noise + fast + slow,
    }


def box_trends(x: Floats, size: int) -> tuple[Floats, Floats]:
    """DFA's two steps laid open: the running sum, and the line fitted in each box, a row for each."""
    profile = np.cumsum(x - x.mean())
    position = np.arange(size)
    slopes, levels = np.polyfit(position, profile[: len(x) // size * size].reshape(-1, size).T, 1)
    return profile, np.outer(slopes, position) + levels[:, None]


def qualified(recording: Recording) -> Floats:
    """The intervals within 20 % of the mean of their four neighbours. The paper deletes the rest."""
    return recording.intervals[~detect(recording, method="neighbours").flagged]


def pattern_of(
    x: Floats, q: int = 500, *, step: float = STEP, boxes: str = "forward", corrected: bool = False
) -> ScalingPattern:
    """The pattern under one interpretation of the paper. The functions below pass their `choices` on."""
    jitter = clock_step(x) / 12**0.5 if corrected else 0.0
    return scaling_pattern(dfa(x, box_sizes(len(x)), boxes=boxes, jitter=jitter), q=q, step=step)


def patterns_of(series: Mapping[str, Floats], q: int = 500, **choices: Any) -> dict[str, ScalingPattern]:
    return {name: pattern_of(x, q, **choices) for name, x in series.items()}


def study_cohorts(source: Source, q: int = 500, least_qualified: float = 0.85, **choices: Any) -> Cohorts:
    """Qualify every record, and give those that pass a pattern and the two usual exponents."""
    recordings, patterns, rows = {}, {}, []
    for group, database in GROUPS.items():
        for name, recording in source.cohort(database).items():
            recordings[name] = recording
            kept = qualified(recording)
            share = len(kept) / len(recording)
            row = {"record": name, "group": group, "intervals": len(recording), "qualified": share}
            row["included"] = share > least_qualified
            if row["included"]:
                patterns[name] = pattern = pattern_of(kept, q, **choices)
                row["DFA 4-16"] = pattern.dfa.within(*SHORT).exponent
                row["DFA 100-10,000"] = pattern.dfa.within(*LONG).exponent
            rows.append(row)
    return Cohorts(recordings, pd.DataFrame(rows).set_index("record"), patterns)


def bands(groups: Mapping[str, Mapping[str, ScalingPattern]]) -> pd.DataFrame:
    """Each group's mean and SD of the slope, over the scales that all of its patterns reach."""
    tables = []
    for group, patterns in groups.items():
        scales, slopes = stacked(patterns)
        summary = {"log_scale": scales, "mean": slopes.mean(axis=0), "sd": slopes.std(axis=0, ddof=1)}
        tables.append(pd.DataFrame({"group": group, **summary}))
    return pd.concat(tables, ignore_index=True)


def slopes_between(pattern: ScalingPattern, low: float = 0, high: float = np.inf) -> pd.Series:
    """The slope, indexed by log10 n, from `low` to `high`."""
    return pd.Series(pattern.slope, index=pattern.log_scales).loc[low:high]


def humps(slope: pd.Series) -> float:
    """How clearly a slope, indexed by log10 n, has a hump in the middle range and another after it.

    This is the least of the first hump's rise, its fall, and the rise that follows; 0 if there is no peak.
    """
    from scipy.signal import find_peaks

    values = slope.to_numpy()
    peaks, found = find_peaks(values, prominence=0)
    clear = [
        min(prominence, values[dip:].max() - values[dip])
        for peak, prominence, dip in zip(peaks, found["prominences"], found["right_bases"], strict=True)
        if MIDDLE[0] <= slope.index[peak] <= MIDDLE[1]
    ]
    return float(max(clear, default=0.0))


def stacked(patterns: Mapping[str, ScalingPattern]) -> tuple[Floats, Floats]:
    """The log scales common to the patterns, and their slopes there with a row for each."""
    scales = min((pattern.log_scales for pattern in patterns.values()), key=len)
    return scales, np.array([pattern.slope[: len(scales)] for pattern in patterns.values()])


def separated_ranges(table: pd.DataFrame) -> list[tuple[float, float]]:
    """The ranges of log10 n in which the two groups' mean ± SD bands do not overlap."""
    wide = table.pivot(index="log_scale", columns="group").dropna()
    apart = wide["mean"].diff(axis=1).iloc[:, 1].abs() > wide["sd"].sum(axis=1)
    edges = np.flatnonzero(np.diff(apart.to_numpy(), prepend=False, append=False)).reshape(-1, 2)
    return [(float(wide.index[first]), float(wide.index[stop - 1])) for first, stop in edges]


def short_range_conventions(series: Mapping[str, Floats]) -> pd.DataFrame:
    """The 4-16 exponent with standard boxes, and with boxes of n + 1 points that share their ends."""
    scales = range(SHORT[0], SHORT[1] + 1)
    columns = {
        title: {name: dfa(x, scales, boxes=boxes).exponent for name, x in series.items()}
        for boxes, title in BOX_CONVENTIONS.items()
    }
    return pd.DataFrame(columns).rename_axis("series")


def wake_and_sleep(recording: Recording, q: int = 500, **choices: Any) -> dict[str, ScalingPattern]:
    """The patterns of six waking hours and of the six hours after midnight."""
    hours = {"wake": LATE_WAKE if recording.name == "chf07" else WAKE, "sleep": SLEEP}
    series = {state: qualified(recording.between(*window)) for state, window in hours.items()}
    return patterns_of(series, q, **choices)


def wake_and_sleep_of_all(
    cohorts: Cohorts, q: int = 500, **choices: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every included subject's two 60-3,500 exponents, and the bands of each group and state."""
    states = {name: wake_and_sleep(cohorts.recordings[name], q, **choices) for name in cohorts.patterns}
    table = cohorts.table.loc[list(states), ["group"]]
    for state in ("wake", "sleep"):
        table[state] = [both[state].dfa.within(*DAILY).exponent for both in states.values()]
    groups = {
        f"{group}, {state}": {name: states[name][state] for name in cohorts.group(group)}
        for group in GROUPS
        for state in ("wake", "sleep")
    }
    return table, bands(groups)


def leave_one_out(features: Floats, groups: pd.Series) -> pd.DataFrame:
    """Each subject's RMS distance to each group's mean, which is taken without that subject."""
    table = groups.to_frame("group")
    for group in GROUPS:
        member = (groups == group).to_numpy()[:, None]
        means = ((features * member).sum(axis=0) - features * member) / (member.sum() - member)
        table[f"to {group}"] = np.sqrt(np.mean((features - means) ** 2, axis=1))
    table["nearer"] = np.where(table[f"to {NORMAL}"] <= table[f"to {FAILING}"], NORMAL, FAILING)
    return table


def classify(cohorts: Cohorts) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Distances between patterns, and the nearest-mean accuracy of patterns and of the two exponents."""
    from scipy.stats import binomtest

    included = cohorts.table[cohorts.table.included]
    features = {
        "scaling pattern": stacked(cohorts.patterns)[1],
        "two exponents": included[["DFA 4-16", "DFA 100-10,000"]].to_numpy(),
    }
    distances = {name: leave_one_out(values, included.group) for name, values in features.items()}
    rows = {}
    for name, table in distances.items():
        test = binomtest(int((table.nearer == table.group).sum()), len(table))
        low, high = test.proportion_ci()
        rows[name] = {
            "right": test.k,
            "subjects": test.n,
            "accuracy": test.statistic,
            "95 % low": low,
            "95 % high": high,
        }
    return distances["scaling pattern"], pd.DataFrame.from_dict(rows, orient="index").rename_axis("features")


def compute_reference_bands() -> pd.DataFrame:
    """Corrected for each clock, as the pattern of an analysis is."""
    table = study_cohorts(open_source(*GROUPS.values(), data="physionet"), corrected=True).bands()
    return table[table.groupby("group").cumcount() % 20 == 0].round(4).reset_index(drop=True)
