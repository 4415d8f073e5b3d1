"""FIT files, as Garmin and others write them."""

import contextlib
import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np

from fracrepair.checks import Floats, InputError
from fracrepair.io.limits import check_size, refusing_damage
from fracrepair.io.options import Options
from fracrepair.io.table import Column, Table
from fracrepair.series import PULSE

EPOCH = dt.datetime(1989, 12, 31, tzinfo=dt.UTC)
MOST_BYTES = 100_000_000
# The messages that hold intervals, in order of preference: each one's name, and the number of its field.
HRV, RAW_BBI = 78, 372
MESSAGES = {HRV: ("hrv", 0), 290: ("beat_intervals", 1), RAW_BBI: ("raw_bbi", 1)}
MILLISECONDS, LOCAL_TIMESTAMP = 0, 5
# A value of raw_bbi is 14 bits of milliseconds, a bit for high confidence, and a bit for a gap.
CONFIDENT, GAP = 1 << 14, 1 << 15
# After a swim, the strap hands over the beats' times in hr messages, in ticks of 1/1024 s. These are the
# fields for the part of a second, for whole times, and for times cut to their last 12 bits.
HR, TICKS = 132, 1024
FRACTION, WHOLE_TIMES, SHORT_TIMES = 0, 9, 10


def fit_table(content: bytes) -> Table:
    """The intervals, each with the time of its message or of the last record before it."""
    check_size(len(content), MOST_BYTES, "bytes for FIT")
    batches: dict[int, list[tuple[float, list[int]]]] = {number: [] for number in MESSAGES}
    swim, now, zone = [], np.nan, dt.UTC
    with refusing_damage("a FIT file"):
        for name, number, stamp, fields in _messages(content):
            if number == HR:
                swim.append((stamp, fields))
            elif number in MESSAGES and (present := _listed(fields.get(MESSAGES[number][1]))):
                own = number != HRV and stamp and stamp + (fields.get(MILLISECONDS) or 0) / 1000
                batches[number].append((own or now, present))
            elif name in ("record", "event"):
                now = stamp or now
            elif name == "activity":
                with contextlib.suppress(KeyError, TypeError, ValueError):
                    zone = dt.timezone(dt.timedelta(minutes=round((fields[LOCAL_TIMESTAMP] - stamp) / 60)))
        beats = _beat_times(swim)
    # A device may write a few values in one kind of message and the whole recording in another.
    totals = {number: sum(len(present) for _, present in batch) for number, batch in batches.items()}
    totals[HR] = len(beats)
    number = next(number for number, total in totals.items() if total >= max(totals.values()) / 2)
    if totals[number] < 2:
        raise InputError(
            "It holds no beat intervals: this FIT file has no hrv messages, at most heart rate in bpm. "
            'Turn on "Log HRV" on the device, and wear a chest strap.'
        )
    if number == HR:
        column = Column("time", beats - beats[0], clock=True, start=_clock(beats[0], zone))
        return Table([column], notes=["FIT file; the beats are in its hr messages."], fixed=Options())
    stamps, parts = zip(*batches[number], strict=True)
    values, counts = np.concatenate(parts), list(map(len, parts))
    columns, start = [], None
    if number == RAW_BBI:
        gaps, valid = values >= GAP, (values & CONFIDENT) > 0
        columns = [Column("offline", gaps.astype(float), 2), Column("valid", valid.astype(float), 3)]
        values = values % CONFIDENT
    seconds = np.array(stamps, dtype=float)
    if len(known := seconds[np.isfinite(seconds)]):
        # A message's own time may be that of its first beat or of its last.
        spans = np.add.reduceat(values, np.cumsum(counts) - counts) / 1000
        first, last = (np.abs(np.diff(seconds) - part) < 0.05 for part in (spans[:-1], spans[1:]))
        seconds += spans if number != HRV and first.sum() > last.sum() else 0
        start = _clock(known[0], zone)
        columns.append(Column("timestamp", np.repeat(seconds - known[0], counts), 1, clock=True, start=start))
    return Table(
        [Column("RR", values.astype(float), unit="ms"), *columns],
        start=start,
        notes=[f"FIT file; the intervals are in its {MESSAGES[number][0]} messages, without their padding."],
        fixed=Options(0, kind="intervals"),
        signal=PULSE if number == RAW_BBI else None,  # the watch's own sensor writes these
    )


def _messages(content: bytes) -> Iterator[tuple[str, int, Any, dict[int, Any]]]:
    """The name, number, timestamp and raw fields of each message, through every file of a chain."""
    import fitdecode

    strict = {"check_crc": fitdecode.CrcCheck.RAISE, "error_handling": fitdecode.ErrorHandling.IGNORE}
    with fitdecode.FitReader(content, processor=None, **strict) as frames:
        for frame in frames:
            if frame.frame_type == fitdecode.FIT_FRAME_DEFINITION and frame.global_mesg_num in (RAW_BBI, HR):
                # fitdecode fails on padding when it splits these values into their bits.
                for definition in frame.field_defs:
                    definition.field = definition.field if definition.name == "timestamp" else None
            elif frame.frame_type == fitdecode.FIT_FRAME_DATA:
                raw = {f.def_num: f.raw_value for f in frame.fields if f.field_def and not f.field_def.is_dev}
                yield frame.name, frame.global_mesg_num, frame.get_raw_value("timestamp", fallback=None), raw


def _beat_times(messages: list[tuple[Any, dict[int, Any]]]) -> Floats:
    """The beats of the hr messages, in seconds on the device's clock."""
    times, ticks, origin = [], 0, np.nan
    for stamp, fields in messages:
        whole = [value for value in np.ravel(fields.get(WHOLE_TIMES, [])).tolist() if value is not None]
        if stamp and whole:
            # The strap's ticks are finer than the stamps, so these count only if the strap has restarted.
            stated = stamp + (fields.get(FRACTION) or 0) / 2**15 - whole[0] / TICKS
            origin = origin if abs(stated - origin) < 2 else stated
        for ticks in whole:
            times.append(origin + ticks / TICKS)
        packed = bytes(fields.get(SHORT_TIMES) or ())
        for place in range(8 * len(packed) // 12):
            short = int.from_bytes(packed, "little") >> 12 * place
            ticks += (short - ticks) % 2**12
            times.append(origin + ticks / TICKS)
    return np.unique([time for time in times if not np.isnan(time)])


def _listed(field: Any) -> list[int]:
    """A field's values, without their padding."""
    return [value for value in (field if isinstance(field, tuple) else [field]) if value]


def _clock(seconds: float, zone: dt.timezone) -> dt.datetime:
    return (EPOCH + dt.timedelta(seconds=seconds)).astimezone(zone)
