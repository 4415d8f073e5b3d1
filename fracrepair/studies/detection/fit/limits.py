"""The parameters that are set after the readings: the limit of sinus rhythm, and the allowance."""

from collections.abc import Mapping
from itertools import zip_longest

import numpy as np
import pandas as pd

from fracrepair.analysis.treatment import treat
from fracrepair.checks import Floats
from fracrepair.detection.allowance import allowance, judged
from fracrepair.detection.api import MOSTLY, detect
from fracrepair.detection.regularity import erraticness
from fracrepair.detection.timing.parameters import FITTED, Parameters
from fracrepair.io.physionet import load_rhythms
from fracrepair.parallel import parallel_map
from fracrepair.recording import Recording
from fracrepair.studies.detection import cases
from fracrepair.studies.detection.coverage import STRETCH

# mitdb was chosen for its arrhythmias, so this share of it may be named by mistake.
WRONGLY_NAMED = 0.04
HOSTS, SEGMENTS = 120, 80
# The planted test's widest group is held to this mean width. The labelled segments are scored at this level.
WIDEST, LEVEL = 0.097, 0.85


def fit_erratic(mitdb: list[Recording]) -> float:
    """The erraticness that few stretches outside atrial fibrillation pass."""
    scores = []
    for recording in mitdb:
        fibrillating = load_rhythms(recording.name, "mitdb") == "AFIB"
        for first in range(0, len(recording) - STRETCH + 1, STRETCH):
            if not fibrillating[first : first + STRETCH].any():
                scores.append(erraticness(np.log(recording.intervals[first : first + STRETCH]))[1].max())
    return round(float(np.quantile(scores, 1 - WRONGLY_NAMED)), 4)


def fit_allowance(cohorts: Mapping[str, list[Recording]], rng: np.random.Generator) -> Parameters:
    """As much for plain faults as keeps planted resets narrow, and for tangled ones what scores best."""
    donors = cases.donors(cohorts["chfdb"] + cohorts["mitdb"])
    hosts = cases.hosts(cohorts["nsr2db"] + cohorts["chfdb"], min(cases.LENGTHS), HOSTS, rng)
    spoilt = [cases.plant(host, "reset", donors[rng.integers(len(donors))], rng).faulty for host in hosts]
    planted = _estimates(spoilt)
    segments = [segment for recordings in cohorts.values() for segment in _some_segments(recordings, rng)]
    labelled = _estimates([segment.intervals for segment in segments])
    truth = np.array(list(parallel_map(_from_labels, segments)))

    def interval_score(p: Parameters) -> float:
        low, high = _ends(labelled, p)
        missed_by = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
        return float(np.mean(high - low + 2 / (1 - LEVEL) * missed_by))

    best = min((FITTED._replace(tangled_allowance=float(k)) for k in range(0, 101, 5)), key=interval_score)
    trials = [best._replace(plain_allowance=k / 200) for k in range(60)]
    return [
        p for p in trials if np.mean(np.diff(_ends(planted, p), axis=0)) <= WIDEST or not p.plain_allowance
    ][-1]


def _some_segments(recordings: list[Recording], rng: np.random.Generator) -> list[Recording]:
    """Labelled segments in sinus rhythm, from each record in turn."""
    found = [list(cases.labelled_segments([recording])) for recording in recordings]
    turns = zip_longest(*([own[index] for index in rng.permutation(len(own))[:SEGMENTS]] for own in found))
    taken = [segment for turn in turns for segment in turn if segment][:SEGMENTS]
    return [segment for segment in taken if detect(segment, "none").irregular <= MOSTLY]


def _from_labels(segment: Recording) -> float:
    return treat(segment, detect(segment, "labels"), "model", 0).estimate("dfa_short").value


def _estimates(series: list[Floats]) -> pd.DataFrame:
    return pd.DataFrame(parallel_map(_estimate, series), columns=["value", "low", "high", "plain", "tangled"])


def _estimate(x: Floats) -> tuple[float, ...]:
    detection = detect(x, "timing")
    estimate = treat(Recording.from_intervals(x), detection, "model", 0).estimate("dfa_short")
    return *estimate, *judged(detection).mean(axis=1)


def _ends(found: pd.DataFrame, p: Parameters) -> Floats:
    down, up = allowance(found[["plain", "tangled"]].to_numpy().T, p)
    return np.array([np.minimum(found.low, found.value - down), np.maximum(found.high, found.value + up)])
