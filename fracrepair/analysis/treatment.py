"""From each labelling of a recording's faults to the gaps that it leaves, and from those to one repair."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np

from fracrepair.analysis.plan import NO_LIMITS
from fracrepair.checks import Bools, Floats, name_of
from fracrepair.detection.result import Detection
from fracrepair.detection.stretches import Stretches, outside
from fracrepair.detection.timing import faults
from fracrepair.detection.timing.labelling import BeatLabelling
from fracrepair.recording import Recording, event_times
from fracrepair.repair.api import fills_of, gaps_of
from fracrepair.repair.gaps import Fill, Gaps, runs
from fracrepair.repair.model import draws
from fracrepair.repair.own import Method
from fracrepair.repair.result import Repair
from fracrepair.repair.wording import warnings_about
from fracrepair.series import HEARTBEATS, Kind

# A heart's new intervals may pass its longest and its shortest good one by this factor.
RANGE_SLACK = 1.03
# Copies of a series' one labelling, so that it gets enough draws beside those that dissent.
SAME_LABELLINGS = 16
SILENT_BEATS = 4  # an interval that spans this many is a silence


def untouched(recording: Recording) -> Repair:
    """The repair that changes nothing. It only takes out the NaN that stands at each join."""
    breaks = recording.at_break
    x, times = recording.intervals[~breaks], recording.times[np.append(True, ~breaks)]
    cuts = tuple(np.flatnonzero(breaks).tolist())
    return Repair(x, times, np.zeros(len(x), bool), np.flatnonzero(~breaks), "none", (), 0, (), cuts)


def treat(
    recording: Recording,
    detection: Detection,
    method: Method,
    seed: int,
    limits: tuple[float, float] = NO_LIMITS,
    kind: Kind = HEARTBEATS,
) -> Repair:
    """Replace the flagged intervals of each stretch, and with the model also those of each other labelling.

    No new value lies outside `limits`. A stretch with nothing left to repair it from is left out.
    """
    stretches = tuple(stretch for stretch in detection.stretches if not detection.flagged[stretch].all())
    gap_sets = [_gap_sets(recording, detection, stretch, kind) for stretch in stretches]
    if method != "model":
        gap_sets = [own[:1] for own in gap_sets]  # an edit that draws nothing takes the flags as they are
    has_gaps = detection.flagged.any() or any(len(gaps.at) for own in gap_sets for gaps in own)
    if not (stretches and has_gaps):
        return untouched(recording)
    rng = np.random.default_rng(seed)
    by_stretch = [_fills(own, method, rng, len(recording), limits, kind) for own in gap_sets]
    fills, unfilled = _joined(by_stretch, stretches, len(recording)), outside(stretches, len(recording))
    gaps, drawn = Gaps.joined([own[0] for own in gap_sets]), len(fills) > 1
    filled = Gaps.joined([own[0].gaps for own in by_stretch])
    intervals, source = fills[0].series(), fills[0].gaps.source()
    return Repair(
        intervals=intervals,
        times=fills[0].times(event_times(recording)),
        filled=fills[0].gaps.filled,
        source=source,
        method=name_of(method) if len(gaps.at) else "none",
        warnings=warnings_about(gaps, filled, method, drawn, share=False),
        edited=int(gaps.lengths.sum()),
        fills=tuple(fills) if drawn else (),
        cuts=tuple(runs(unfilled)[0].tolist()),
        dissenting=draws.LABELLING_DRAWS * len(detection.dissent) if drawn else 0,
    )


def _gap_sets(recording: Recording, detection: Detection, stretch: slice, kind: Kind) -> list[Gaps]:
    """A stretch's gaps under each labelling: the one that is flagged, the others, and those that dissent."""
    part = recording[stretch]
    if kind.sinus or detection.method == "outliers":
        shown, *others = (labelling.within(stretch) for labelling in detection.readings)
        agreeing = [gaps_of_labelling(part, each) for each in (shown, *map(_doubting_trains, others))]
    else:
        copies = SAME_LABELLINGS if detection.dissent else 1
        agreeing = [_gaps_of_values(part, detection.flagged[stretch])] * copies
    return agreeing + [gaps_of_labelling(part, labelling.within(stretch)) for labelling in detection.dissent]


def _fills(
    gap_sets: list[Gaps],
    method: Method,
    rng: np.random.Generator,
    length: int,
    limits: tuple[float, float],
    kind: Kind,
) -> list[Fill]:
    """One stretch's fills, in a recording of `length` values. Those that draw all make equally many."""
    shown, others = gap_sets[0], len(gap_sets) - 1
    if callable(method):  # what a user's function puts in is never replaced
        return fills_of(shown, method, rng)[:1]
    if method != "model":
        fills = fills_of(shown, method, rng)
    elif not others:
        fills = fills_of(shown, method, rng, draws.usual_draws(length))
    elif all(map(draws.can_fit, gap_sets)) and any(len(gaps.at) for gaps in gap_sets):
        fills = draws.draw_fills_of_labellings(gap_sets, rng)
    else:
        fills = fills_of(shown, method, rng, draws.FIRST_LABELLING_DRAWS + draws.LABELLING_DRAWS * others)
    if kind.sinus:
        shortest, longest = shown.intact.min() / RANGE_SLACK, shown.intact.max() * RANGE_SLACK
        limits = max(limits[0], shortest), min(limits[1], longest)
    return [_within(fill, *limits) for fill in fills]


def _joined(by_stretch: Sequence[list[Fill]], stretches: Stretches, length: int) -> list[Fill]:
    """The fills of a whole recording. A stretch with one fill has it in all, and a break is an empty gap."""
    if stretches == (slice(0, length),):
        return by_stretch[0]
    stops = [0, *(stretch.stop for stretch in stretches)]
    starts = [*(stretch.start for stretch in stretches), length]
    first_break, *later_breaks = (_empty_gap(start - stop) for stop, start in zip(stops, starts, strict=True))

    @cache  # draws that share their gaps share the memory for them too
    def with_breaks(*own: Gaps) -> Gaps:
        return Gaps.joined([first_break, *chain.from_iterable(zip(own, later_breaks, strict=True))])

    joined = []
    for number in range(max(map(len, by_stretch))):
        fills = [own[number % len(own)] for own in by_stretch]
        new = np.concatenate([fill.new for fill in fills])
        joined.append(Fill(with_breaks(*(fill.gaps for fill in fills)), new))
    return joined


def _empty_gap(length: int) -> Gaps:
    """So many positions of the input, with nothing to be put in their place."""
    gap = Gaps.of(np.empty(length), np.ones(length, bool))
    return replace(gap, durations=0 * gap.counts, counts=0 * gap.counts)


def gaps_of_labelling(recording: Recording, labelling: BeatLabelling) -> Gaps:
    """A gap for each fault, so that the true beats between two neighbouring faults keep their times."""
    x, faulty = recording.intervals, labelling.codes(len(recording)) > 0
    in_dropout = _dropouts(labelling, faulty)
    dropouts = gaps_of(recording, x, in_dropout)
    others = labelling.only(~in_dropout[labelling.starts])
    durations, counts = _what_is_known(recording, others, faulty)

    order = np.argsort(np.append(others.starts, dropouts.starts))
    starts = np.append(others.starts, dropouts.starts)[order]
    lengths = np.append(others.lengths, dropouts.lengths)[order]
    durations = np.append(durations, dropouts.durations)[order]
    counts = np.append(counts, dropouts.counts)[order]
    good_before = starts - (np.cumsum(lengths) - lengths)
    return Gaps(x[~faulty], good_before, lengths, durations, counts)


def _dropouts(labelling: BeatLabelling, faulty: Bools) -> Bools:
    """The intervals that are lost, or are silences in a row. They say nothing of when the beats came."""
    lost = labelling.only(labelling.ways == faults.LOST).codes(len(faulty)) > 0
    inner_silences = labelling.only(_is_silence(labelling) & ~_is_at_an_end(labelling, faulty))
    silent = lost | (inner_silences.codes(len(faulty)) > 0)
    beside_silence = np.append(silent[1:], False) | np.append(False, silent[:-1])
    return lost | (silent & beside_silence)


def _what_is_known(recording: Recording, labelling: BeatLabelling, faulty: Bools) -> tuple[Floats, Floats]:
    """For each fault, the duration and the count of the true intervals behind it. NaN where unknown."""
    x = recording.intervals
    recorded = np.where(np.isnan(x), np.diff(recording.times), x)
    elapsed = np.append(0, np.cumsum(np.nan_to_num(recorded) * faulty))
    durations = elapsed[labelling.starts + labelling.lengths] - elapsed[labelling.starts]
    counts = labelling.beats.astype(float)
    # In a long fault the duration is sure, and the count is not.
    is_long = labelling.beats > faults.FEW_BEATS
    durations[~(is_long | faults.KEEPS_DURATION[labelling.ways])] = np.nan
    counts[is_long] = np.nan
    # Before the first good beat and after the last, a silence is the device's, not the heart's.
    device_was_idle = _is_silence(labelling) & _is_at_an_end(labelling, faulty)
    durations[device_was_idle], counts[device_was_idle] = np.nan, 1
    return durations, counts


def _doubting_trains(labelling: BeatLabelling) -> BeatLabelling:
    """The labelling with a reset for each pause that has at most one good interval before another fault.

    The sinus rate is hidden there, so the two cannot be told apart. To keep a duration wrongly biases an
    exponent, while to drop one loses little. The series that is shown keeps them, and so its beats' times.
    """
    close = labelling.starts[1:] - (labelling.starts + labelling.lengths)[:-1] <= 1
    in_train = np.zeros(len(labelling.starts), bool)
    in_train[1:] |= close
    in_train[:-1] |= close
    doubted = in_train & np.isin(labelling.ways, (faults.PAUSE, faults.LATE))
    return replace(labelling, ways=np.where(doubted, faults.RESET, labelling.ways))


def _is_silence(labelling: BeatLabelling) -> Bools:
    return (labelling.lengths == 1) & (labelling.beats >= SILENT_BEATS)


def _is_at_an_end(labelling: BeatLabelling, faulty: Bools) -> Bools:
    """Whether each fault lies before the first good interval or after the last."""
    return (labelling.starts < faulty.argmin()) | (labelling.starts >= len(faulty) - faulty[::-1].argmin())


def _gaps_of_values(recording: Recording, flagged: Bools) -> Gaps:
    """The gaps of a series that is not heartbeats, where each bad value stands for one."""
    # A marked value is wrong, so the events around it do not give its duration either.
    wrong = flagged & ~np.isnan(recording.intervals)
    values = np.where(wrong, np.nan, recording.intervals)
    holed = replace(
        recording, intervals=values, times=np.where(np.append(False, wrong), np.nan, recording.times)
    )
    return gaps_of(holed, values, flagged)


def _within(fill: Fill, shortest: float, longest: float) -> Fill:
    """The fill with every value in range. A gap keeps its duration if it can do both."""
    new: Floats = fill.new
    for _ in range(5):
        if not ((new < shortest) | (new > longest)).any():
            break
        new = fill.gaps.stretched(new.clip(shortest, longest))
    return replace(fill, new=new.clip(shortest, longest))
