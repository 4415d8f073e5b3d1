"""What the other columns say about the series: beat labels, invalid values, and rows that are left out."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Bools, Floats, InputError, Ints
from fracrepair.io.annotations import BEAT_LABELS
from fracrepair.io.headings import plain, says
from fracrepair.io.options import Options, option
from fracrepair.io.table import Column, Table
from fracrepair.recording import Recording
from fracrepair.series import TRIALS

# WFDB's marks for rhythm changes, noise and comments.
OTHER_MARKS = tuple('+~|"x[]!pt^=@su*DT()')
BAD = r"blocker|art[ie]fa[ck]ts?|invalid|bad|ectopic|outlier|reject\w*|exclude\w*"
GOOD = r"valid|good|ok|reliable"
# Devices differ in whether 1 or 0 is the bad value under these headings.
VAGUELY_BAD, VAGUELY_GOOD = r"nois[ey]", r"validity|quality|confidence"
NEGATION = r"no|not|non|free|without|low|poor|keine?|ohne|sans"
FILLER = r"is|has|rr|ibi|pp|beat|interval|flag|mark|marker|code|type|detected"
MOST_VAGUE_MARKS = 0.25
# Whole headings that say whether the answer in a trial was right, or wrong.
CORRECT, MISTAKE = r"(is |resp\w* )?(correct|corr|acc|accuracy)", r"(is )?(errors?|incorrect|wrong)"
OUTCOME = r"feedback( type)?|outcome|result"  # these do so only with words, or with 1 and -1
WRONG = ("incorrect", "wrong", "error", "false", "miss", "missed", "timeout", "too slow", "no response")
# A wait from one row to the next is a break if it is this many times the usual one, and too long to fill.
BREAK_FACTOR = 5
FEW_BLANKS, FEW_BLANK_SHARE = 5, 0.01  # places with blank rows


def find_labels(table: Table, series: Column) -> NDArray[np.str_] | None:
    """Two rows: the WFDB labels of the beats that open and that close each row's interval."""
    found = []
    for column in table.columns:
        if column.words is None or (column.name and column.heading.role not in ("label", "counter")):
            continue
        words = set(column.words) - {""}
        if "n" in words and "N" not in words and column.name:
            column = replace(column, words=np.array([word.upper() for word in column.words], dtype=object))
            words = {word.upper() for word in words}
        # Stimulus and response, or left and right, are no beat labels.
        if words <= {*BEAT_LABELS, *OTHER_MARKS} and words & {*"NLR/"} and words not in ({*"SR"}, {*"LR"}):
            found.append(column)
    if not found:
        return None
    first, last = (np.where(c.words == "", "Q", np.asarray(c.words, "U1")) for c in (found[0], found[-1]))
    if len(found) > 1:
        return np.array([first, last])
    # ann2rr writes the opening beat before the interval, and the closing beat after it.
    if found[0].position < series.position and not found[0].name and not series.holds_times:
        return np.array([first, np.append(first[1:], "N")])
    return np.array([np.append("N", last[:-1]), last])


def names_a_mark(column: Column) -> bool:
    """Whether the heading is that of a verdict on each row."""
    return column.heading.role == "offline" or says(column.name, BAD, GOOD, VAGUELY_BAD, VAGUELY_GOOD)


def with_marks(recording: Recording, table: Table, rows: Ints, series: Column) -> tuple[Recording, Ints]:
    """The recording with the table's verdicts, and which of its intervals remain.

    `rows` gives each interval's row (-1 for a gap) or, in a table of event times, each event's.
    """
    offline, marked = np.zeros((2, len(recording)), bool)
    notes, warnings = list(recording.notes), list(recording.warnings)
    verdicts = {column: _flagged(column) for column in filter(names_a_mark, table.columns)}
    if series.heading.other_events == "trials":
        verdicts |= _error_trials(table, series)
    for column, (by_row, certain) in verdicts.items():
        flagged = np.append(by_row, False)[rows]
        if len(flagged) > len(recording):
            flagged = flagged[:-1] | flagged[1:]
        if not flagged.any():
            continue
        if column.heading.role == "offline":
            offline |= flagged
            notes.append(f"Each run of the {flagged.sum():,} row(s) flagged in {column} is one gap.")
        # A device that does not judge its values leaves the column at zero.
        elif by_row.all() or (not certain and by_row.mean() > MOST_VAGUE_MARKS):
            unused = f"Did not use {column}, which would call {by_row.mean():.0%} of the rows bad."
            (warnings if certain else notes).append(unused)
        else:
            marked |= flagged
            notes.append(f"{flagged.sum():,} interval(s) are marked as invalid by {column}.")
    if offline.all():
        raise InputError("It holds no beat intervals: every row is flagged as a drop-out.")
    kept = np.flatnonzero(~(offline & np.append(False, offline[:-1])))
    events = np.append(kept, len(offline))
    recording = replace(
        recording,
        intervals=np.where(offline, np.nan, recording.intervals)[kept],
        times=recording.times[events],
        labels=None if recording.labels is None else recording.labels[events],
        timed=recording.timed or bool(offline.any()),
        notes=tuple(notes),
        warnings=tuple(warnings),
        marked=(marked & ~offline)[kept] if marked.any() else None,
    )
    return recording, kept


def _error_trials(table: Table, series: Column) -> dict[Column, tuple[Bools, bool]]:
    """As `_flagged`, for the columns that say most plainly whether the answers were right.

    Words and signs may also be a trial's condition, or the side of its answer.
    """
    by_flags, by_name, by_words = {}, {}, {}
    # E-Prime and PsychoPy start the names of all columns about one response alike.
    shared = re.escape(plain(series.name).rpartition(" ")[0])
    for column in table.columns:
        name = re.sub(f"^{shared} ", "", plain(column.name))
        says_right, says_wrong = re.fullmatch(CORRECT, name), re.fullmatch(MISTAKE, name)
        is_outcome = says_right or re.fullmatch(OUTCOME, name)
        words = np.array([] if column.words is None else [word.lower() for word in column.words])
        are_verdicts = {"correct"} < set(words) <= {"correct", "", *WRONG}
        if column.flags is not None and (says_right or says_wrong):
            by_flags[column] = ~column.flags & column.filled if says_right else column.flags, True
        elif {-1, 1} <= set(column.present) <= {-1, 0, 1} and (is_outcome or says_wrong):
            by_name[column] = column.values < 1 if is_outcome else column.values == 1, True
        elif are_verdicts and (is_outcome or name == "response"):
            by_name[column] = np.isin(words, WRONG), True
        elif are_verdicts and not says(column.name, r"prev\w*|last|prior"):
            by_words[column] = np.isin(words, WRONG), False
    return by_flags or by_name or by_words


def with_breaks(recording: Recording, table: Table, rows: Ints) -> tuple[Recording, Ints]:
    """The recording with its trials' onsets and a break at each long wait, and each value's row."""
    clocks = [c for c in table.clocks if c.per_second or c.heading.role == "time"]
    # Each block may have a clock of its own. The one that moves in most rows spans them all.
    onsets = max(clocks, key=lambda clock: round(np.mean(np.diff(clock.values) > 0), 1), default=None)
    if onsets is None or len(rows) < 3:
        return recording, rows
    times = np.append(np.where(onsets.values == 0, np.nan, onsets.values), np.nan)
    times[0] = onsets.values[0]  # only later is 0 the time of an event that did not happen
    waits, steps = np.diff(times[rows]), np.diff(onsets.present)
    usual = np.median(steps[steps > 0])
    places = 1 + np.flatnonzero(waits > max(BREAK_FACTOR * usual, TRIALS.longest_filled * onsets.per_second))
    # BIDS gives onsets in seconds.
    if per_second := onsets.per_second or float(plain(onsets.name) == "onset"):
        seconds = (times[rows] - (onsets.present[0] if onsets.epoch_unit else 0)) / per_second
        recording = replace(recording, onsets=np.insert(seconds, places, np.nan))
    if not len(places):
        return recording, rows
    parted = replace(
        recording,
        intervals=np.insert(recording.intervals, places, np.nan),
        times=np.insert(recording.times, places, recording.times[places]),
        labels=None,
        marked=None if recording.marked is None else np.insert(recording.marked, places, False),
        breaks=np.insert(recording.at_break, places, True),
        notes=(*recording.notes, f"The times in {onsets} show {len(places):,} break(s) between blocks."),
    )
    return parted, np.insert(rows, places, -1)


def _flagged(column: Column) -> tuple[Bools, bool]:
    """The rows that the heading calls bad, and whether it can mean nothing else."""
    verdict = re.sub(rf"\b({NEGATION}|{FILLER})\b", "", plain(column.name)).strip()
    certain = column.heading.role == "offline" or bool(re.fullmatch(f"{BAD}|{GOOD}", verdict))
    yes_is_good = says(column.name, GOOD, VAGUELY_GOOD) and not says(column.name, BAD)
    if says(column.name, NEGATION):
        yes_is_good = not yes_is_good
    if column.flags is not None:
        return (~column.flags & column.filled if yes_is_good else column.flags), certain
    # Beside zeros, any other whole number names a kind of fault.
    has_codes = certain and not yes_is_good and np.mean(column.values == 0) > 0.5
    return (column.values > 0) & (has_codes and not np.any(column.present % 1)), certain


def with_skipped_rows(
    intervals: Floats,
    series: Column,
    table: Table,
    rows: slice,
    labels: NDArray[np.str_] | None,
    options: Options,
) -> Recording:
    """The intervals of these `rows`, with a NaN for each that row numbers or empty rows show to be lost."""
    counters = [
        c for c in table.columns if c.heading.role in ("", "counter", "identifier") and c is not series
    ]
    if series.heading.other_events == "trials":
        # Bare row names skip wherever a table was filtered, as by condition, and then no trial is lost.
        counters = [column for column in counters if column.heading.role and not says(column.name, "unnamed")]
    if counter := next((column for column in counters if column.counts_rows), None):
        skipped = np.nan_to_num(np.diff(counter.values[rows]) - 1).astype(int)
        places = np.repeat(np.arange(1, len(intervals)), skipped if skipped.sum() < len(intervals) else 0)
        note = f"The row numbers in {counter} skip {len(places):,} lost interval(s)."
    else:
        places = _lost_rows(table, table.places[rows], options.blank)
        note = f"{len(places):,} empty row(s) or cell(s) are lost intervals."
    if labels is not None:
        labels = np.append(labels[0, 0], np.insert(labels[1], places, labels[0, places]))
    notes = (note,) if len(places) else ()
    return Recording.from_intervals(np.insert(intervals, places, np.nan), labels=labels, notes=notes)


def _lost_rows(table: Table, lines: Ints, blank: str | None) -> Ints:
    """Where among the `lines` of the values an empty row stands for a lost one.

    An empty cell does, if the series is all that the table holds. A few blank rows do not.
    """
    empty = np.array(sorted({*table.empty_lines, *table.blank_lines}), int)
    empty = empty[(empty > lines[0]) & (empty < lines[-1])]
    is_lost = np.isin(empty, table.empty_lines if len(empty) and table.is_lone else ())
    gaps = np.unique(np.searchsorted(lines, empty[~is_lost]))
    are_many = len(gaps) > max(FEW_BLANKS, FEW_BLANK_SHARE * len(lines))
    if blank is None and are_many and np.ptp(np.diff(gaps)) > 0:
        raise InputError(
            f"It has blank rows in {len(gaps):,} places, from line {empty[0]} on. If each is a lost value, "
            f"say {option('blank', 'lost')}. If they are only spacing, say {option('blank', 'spacing')}."
        )
    return np.searchsorted(lines, empty[is_lost if blank is None else np.full(len(empty), blank == "lost")])
