"""Clean stretches to damage, and labelled stretches whose ectopic beats are transplanted into them.

Of each database's subjects, every second one is for design and the others are for scoring. Nothing is
tuned on the scoring part.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_dilation, median_filter

import fracrepair as fr
from fracrepair.io.archive import Archive
from fracrepair.io.physionet import load_rhythms
from fracrepair.repair.gaps import runs
from fracrepair.studies.clean import clean_runs
from fracrepair.studies.cohorts import open_source

PARTS, LENGTHS = ("design", "scoring"), (300, 600)
KINDS = ("young", "old", "failing", "lively", "exercising")
SINUS_LABELS, ECTOPIC_LABELS = list("NLRB"), list("VASF")
LONGEST_PASSAGE = 5  # intervals
# Exercise is taken from 120 beats a minute. No sinus node moves so far in one beat then.
EXERCISE_INTERVAL, EXERCISE_STEP = 0.5, 0.06
# A lively stretch may hold any step but that of a missed or an extra beat.
LIVELY_STEP = 0.8
STRIDES, FEWEST_STRIDES, TURN_SDS = 256, 180, 3.5
# The beats of a stretch of afdb, the share of them that is out of sinus rhythm, and the most of one subject.
PAROXYSM, FIBRILLATING, MOST_PAROXYSMS = 4_000, (0.04, 0.45), 10
# Two runs, timed to the millisecond: one for each part.
RUNS = {"design": "garmin.fit", "scoring": "polar-exercise.hrm"}


def data_folder():
    return Path(os.environ["FRACREPAIR_DATA"])


def of_part(subjects, part):
    return list(subjects)[PARTS.index(part) :: 2]


@cache
def records(database, part, kind=""):
    cohort = open_source(database, data="physionet").cohort(database)
    return [cohort[name] for name in of_part(sorted(name for name in cohort if kind in name), part)]


def meditators(part):
    """The recordings of PhysioNet's `meditation`, which holds a time and a heart rate for each beat."""
    files = sorted((data_folder() / "meditation" / "data").glob("*/*"))
    chosen = of_part(sorted({file.stem for file in files}), part)
    for file in files:
        if file.stem in chosen:
            times, rates = np.loadtxt(file).T
            intervals, elapsed = 60 / rates, np.diff(times)
            # Some files give each rate at the start of its interval, and others at the end.
            follows = np.minimum(np.abs(elapsed - intervals[1:]), np.abs(elapsed - intervals[:-1])) < 0.02
            yield fr.Recording.from_intervals(np.where(np.append(True, follows), intervals, np.nan))


def athletes(part):
    run = fr.read(data_folder().parent / "samples" / "exports" / RUNS[part])
    # The run is cut in six, so that it weighs as much as the cyclists, whose clock is coarser.
    size = len(run) // 6
    return [*records("actes", part), *(run[first : first + size] for first in range(0, 6 * size, size))]


@cache
def stretches(kind, part, length):
    """For each subject that has any, the clean stretches of one kind of heart."""
    if kind == "lively":
        subjects, step = [*meditators(part), *records("fantasia", part, "y")], LIVELY_STEP
    elif kind == "exercising":
        subjects, step = athletes(part), EXERCISE_STEP
    else:
        subjects = {
            "young": [*records("fantasia", part, "y"), *records("nsrdb", part)],
            "old": [*records("fantasia", part, "o"), *records("nsr2db", part)[:10]],
            "failing": records("chfdb", part),
        }[kind]
        step = 0.2
    found = [_clean_stretches(subject, length, step) for subject in subjects]
    if kind == "exercising":
        found = [[x for x in own if np.median(x) < EXERCISE_INTERVAL] for own in found]
    return [own for own in found if own]


def _clean_stretches(recording, length, step):
    starts = [
        first
        for start, stop in zip(*clean_runs(recording, step), strict=True)
        for first in range(start, stop - length + 1, length)
    ]
    return [recording.intervals[first : first + length] for first in starts]


@cache
def walks(part):
    """For each walker of gaitndd, patients too, the strides along the hallway, without the turns.

    Every walk has turns. They are cut out with a stride on each side, by a rule stricter than the detector's.
    """
    found = []
    for name in of_part(sorted(Archive("gaitndd").records()), part):
        x = fr.load_physionet("gaitndd", name).intervals
        sizes = np.abs(x - median_filter(x, 15, mode="mirror"))
        straight = x[~binary_dilation(sizes > TURN_SDS * 1.48 * np.median(sizes))][:STRIDES]
        if len(straight) >= FEWEST_STRIDES:
            found.append([straight])
    return found


@cache
def paroxysms(part):
    """Stretches of afdb with some fibrillation, spread over each subject's, and which beats are sinus."""
    found = []
    for recording in records("afdb", part):
        rhythms, own = load_rhythms(recording.name), []
        for first in range(0, len(recording) - PAROXYSM + 1, PAROXYSM // 4):
            inside = rhythms[first : first + PAROXYSM]
            if FIBRILLATING[0] <= np.mean(inside == "AFIB") and np.mean(inside != "N") <= FIBRILLATING[1]:
                own.append((recording.intervals[first : first + PAROXYSM], inside == "N"))
        found += own[:: len(own) // MOST_PAROXYSMS + 1]
    return found


def draw(by_subject, rng):
    """One item of one subject, so that a day-long recording weighs no more than a short one."""
    own = by_subject[rng.integers(len(by_subject))]
    return own[rng.integers(len(own))]


def passages(labels):
    """The first interval of each passage from a sinus beat to the next through ectopic ones, and its end."""
    first, stop = runs(np.isin(labels, ECTOPIC_LABELS))
    return first - 1, stop


@cache
def donors(part, length, band):
    """For each subject that has any, the labelled stretches whose share of ectopic beats is in the band."""
    found = []
    for database in ("svdb", "mitdb", "chfdb"):
        for recording in records(database, part):
            if database == "mitdb" and np.isin(load_rhythms(recording.name, "mitdb"), ("AFIB", "AFL")).any():
                continue
            labels = np.asarray(recording.labels)
            firsts = range(0, len(recording) - length + 1, length)
            usable = [first for first in firsts if _can_donate(labels[first : first + length + 1], band)]
            own = [recording[first : first + length] for first in usable]
            found.append([stretch for stretch in own if (stretch.intervals > 0).all()])
    return [own for own in found if own]


def _can_donate(labels, band):
    if not band[0] < np.isin(labels, ECTOPIC_LABELS).mean() <= band[1]:
        return False
    first, stop = passages(labels)
    known = np.isin(labels, SINUS_LABELS + ECTOPIC_LABELS).all()
    return known and first[0] >= 0 and stop[-1] < len(labels) and (stop - first).max() <= LONGEST_PASSAGE
