"""What the other columns say about the series: beat labels, invalid values, and rows that are left out."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Bools, Floats, InputError, Ints
from fracrepair.io.annotations import BEAT_LABELS
from fracrepair.io.reading.headings import plain
from fracrepair.io.reading.table import Column, Table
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
        if words <= {*BEAT_LABELS, *OTHER_MARKS} and words & {"N", "L", "R", "/"}:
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
    return column.heading.role == "offline" or _says(column, BAD, GOOD, VAGUELY_BAD, VAGUELY_GOOD)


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
            warnings.append(
                f"By its heading, {column} calls {by_row.mean():.0%} of the rows bad. It may mean the "
                "opposite, or nothing, so it was not used. Give values that you know to be bad as `marked`."
            )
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
        elif are_verdicts and not _says(column, r"prev\w*|last|prior"):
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


def _says(column: Column, *patterns: str) -> bool:
    return bool(re.search(rf"\b({'|'.join(patterns)})\b", plain(column.name)))


def _flagged(column: Column) -> tuple[Bools, bool]:
    """The rows that the heading calls bad, and whether it can mean nothing else."""
    verdict = re.sub(rf"\b({NEGATION}|{FILLER})\b", "", plain(column.name)).strip()
    certain = column.heading.role == "offline" or bool(re.fullmatch(f"{BAD}|{GOOD}", verdict))
    yes_is_good = _says(column, GOOD, VAGUELY_GOOD) and not _says(column, BAD)
    if _says(column, NEGATION):
        yes_is_good = not yes_is_good
    if column.flags is not None:
        return (~column.flags & column.filled if yes_is_good else column.flags), certain
    # Beside zeros, any other whole number names a kind of fault.
    has_codes = certain and not yes_is_good and np.mean(column.values == 0) > 0.5
    return (column.values > 0) & (has_codes and not np.any(column.present % 1)), certain


def with_skipped_rows(
    intervals: Floats, series: Column, table: Table, rows: slice, labels: NDArray[np.str_] | None
) -> Recording:
    """The intervals of these `rows`, with a NaN for each that row numbers or empty rows show to be lost."""
    counters = [c for c in table.columns if c.counts_rows and c.heading.role in ("", "counter", "identifier")]
    if series.heading.other_events == "trials":
        # Bare row names skip wherever a table was filtered, as by condition, and then no trial is lost.
        counters = [column for column in counters if column.heading.role and not _says(column, "unnamed")]
    notes, warnings = [], []
    if counters and len(table.columns) > 1:
        skipped = np.nan_to_num(np.diff(counters[0].values[rows]) - 1).astype(int)
        places = np.repeat(np.arange(1, len(intervals)), skipped if skipped.sum() < len(intervals) else 0)
        if len(places):
            notes.append(f"The row numbers in {counters[0]} skip {len(places):,} lost interval(s).")
    else:
        # A row of empty cells is a lost value if the series is all that the table holds. Beside other full
        # columns it is a blank row, and so is a line without even a separator.
        lines = table.places[rows]
        lost = [line for line in table.empty_lines if lines[0] < line < lines[-1]] if is_lone(table) else []
        places = np.searchsorted(lines, lost)
        if lost:
            warnings.append(
                f"{len(lost):,} empty cell(s), the first at line {lost[0]}, were read as lost intervals. If "
                "such a row is only spacing, delete it."
            )
        warnings += warnings_about_blank_rows(table, lines, lost)
    if labels is not None:
        labels = np.append(labels[0, 0], np.insert(labels[1], places, labels[0, places]))
    intervals = np.insert(intervals, places, np.nan)
    return Recording.from_intervals(intervals, labels=labels, notes=tuple(notes), warnings=tuple(warnings))


def warnings_about_blank_rows(table: Table, lines: Ints, lost: list[int]) -> tuple[str, ...]:
    """A warning about the empty rows among these lines that were skipped, and not taken to be `lost`."""
    empty = {*table.empty_lines, *table.blank_lines} - set(lost)
    if not (skipped := sorted(line for line in empty if lines[0] < line < lines[-1])):
        return ()
    return (
        f"{len(skipped):,} blank row(s), the first at line {skipped[0]}, were skipped, which joins the rows "
        "on both sides. If a value is lost there, write NA.",
    )


def is_lone(table: Table) -> bool:
    """Whether only one column is mostly filled."""
    return sum(column.filled.mean() > 0.5 for column in table.columns) <= 1
