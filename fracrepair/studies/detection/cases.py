"""Recordings whose right answer is known: clean hosts with planted beats, and labelled segments."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fracrepair.checks import Floats
from fracrepair.recording import NORMAL_LABELS, Recording
from fracrepair.simulate.faults import early_beats
from fracrepair.studies.clean import clean_runs

LENGTHS, PLANTS = (300, 1_200), ("pause", "reset", "none")
PLANTED_SHARE, FEWEST_DONATED = 0.03, 10
LABELLED_LENGTH, MOST_ECTOPIC = 600, 0.1
# Paced beats come on time, so mitdb's four paced records are left out, as is the custom.
PACED = "/"


class Planted(NamedTuple):
    """A clean host, and the same with premature beats, which end the intervals at `early`."""

    plant: str
    clean: Floats
    faulty: Floats
    early: np.ndarray


def earliness(recording: Recording) -> Floats:
    """The interval before each isolated ectopic beat, over the mean of the two before that; at most 1."""
    x, normal = recording.intervals, np.isin(np.asarray(recording.labels), NORMAL_LABELS)
    beats = np.flatnonzero(~normal[3:-1] & normal[:-4] & normal[1:-3] & normal[2:-2] & normal[4:]) + 3
    ratios = np.minimum(2 * x[beats - 1] / (x[beats - 2] + x[beats - 3]), 1)
    return ratios[ratios > 0]


def donors(recordings: Iterable[Recording]) -> list[Floats]:
    """The earliness of the ectopic beats of each record that has enough of them, and is not paced."""
    found = (earliness(recording) for recording in recordings if PACED not in np.asarray(recording.labels))
    return [ratios for ratios in found if len(ratios) >= FEWEST_DONATED]


def hosts(recordings: Iterable[Recording], length: int, count: int, rng: np.random.Generator) -> list[Floats]:
    """Clean stretches taken at random, from each record in turn that has any left."""
    queues = []
    for recording in recordings:
        spans = zip(*clean_runs(recording), strict=True)
        starts = [first for start, stop in spans for first in range(start, stop - length + 1, length)]
        queues.append(
            [recording.intervals[first : first + length] for first in rng.permutation(starts)[:count]]
        )
    queues = [queues[index] for index in rng.permutation(len(queues))]
    return [queue[turn] for turn in range(count) for queue in queues if turn < len(queue)][:count]


def plant(clean: Floats, how: str, donor: Floats, rng: np.random.Generator) -> Planted:
    """Make 3 % of a host's beats premature, no two side by side, as early as the donor's are."""
    if how == "none":
        return Planted(how, clean, clean, np.zeros(0, int))
    count = round(PLANTED_SHARE * len(clean))
    beats = np.sort(rng.choice(len(clean) - 2 * count - 2, count, replace=False)) + 2 * np.arange(
        1, count + 1
    )
    faulty = early_beats(clean, beats, rng.choice(donor, count), rng, reset=how == "reset")
    # Rounded to the host's sampling step, so that the planted intervals do not stand out by their digits.
    step = np.diff(np.unique(clean.round(7))).min()
    return Planted(how, clean, np.where(faulty == clean, clean, np.round(faulty / step) * step), beats - 1)


def labelled_segments(recordings: Iterable[Recording]) -> Iterator[Recording]:
    """Consecutive segments of 600 beats, of which some and at most 10 % are not labelled normal."""
    for recording in recordings:
        for first in range(0, len(recording) - LABELLED_LENGTH + 1, LABELLED_LENGTH):
            segment = recording[first : first + LABELLED_LENGTH]
            if 0 < np.mean(~np.isin(np.asarray(segment.labels), NORMAL_LABELS)) <= MOST_ECTOPIC:
                yield segment
