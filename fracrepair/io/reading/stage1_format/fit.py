"""FIT files, as Garmin and others write them."""

import contextlib
import datetime as dt

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.reading.limits import check_size, refusing_damage
from fracrepair.io.reading.table import Column, Options, Table

EPOCH = dt.datetime(1989, 12, 31, tzinfo=dt.UTC)
MOST_BYTES = 100_000_000
# The messages that hold intervals, in order of preference: each one's name, and the number of its field.
HRV, RAW_BBI = 78, 372
MESSAGES = {HRV: ("hrv", 0), 290: ("beat_intervals", 1), RAW_BBI: ("raw_bbi", 1)}
MILLISECONDS, LOCAL_TIMESTAMP = 0, 5
# A value of raw_bbi is 14 bits of milliseconds, a bit for high confidence, and a bit for a gap.
CONFIDENT, GAP = 1 << 14, 1 << 15


def fit_table(content: bytes) -> Table:
    """The intervals, each with the time of its message or of the last record before it."""
    check_size(len(content), MOST_BYTES, "bytes for FIT")
    with refusing_damage("a FIT file"):
        batches, zone = _batches(content)
    number = next((key for key in MESSAGES if sum(len(values) for _, values in batches[key]) > 1), None)
    if number is None:
        raise InputError(
            "It holds no beat intervals: this FIT file has no hrv messages, at most heart rate in bpm. "
            'Turn on "Log HRV" on the device, and wear a chest strap.'
        )
    stamps, parts = zip(*batches[number], strict=True)
    values, counts = np.concatenate(parts), list(map(len, parts))
    columns = []
    if number == RAW_BBI:
        gaps, valid = values >= GAP, values >= CONFIDENT
        columns = [Column("offline", gaps.astype(float), 2), Column("valid", valid.astype(float), 3)]
        values = values % CONFIDENT
    seconds = np.array(stamps, dtype=float)
    if len(known := seconds[np.isfinite(seconds)]):
        # A message's own time may be that of its first beat or of its last.
        spans = np.add.reduceat(values, np.cumsum(counts) - counts) / 1000
        first, last = (np.abs(np.diff(seconds) - part) < 0.05 for part in (spans[:-1], spans[1:]))
        seconds += spans if number != HRV and first.sum() > last.sum() else 0
        start = (EPOCH + dt.timedelta(seconds=known[0])).astimezone(zone)
        columns.append(Column("timestamp", np.repeat(seconds - known[0], counts), 1, clock=True, start=start))
    return Table(
        [Column("RR", values.astype(float), unit="ms"), *columns],
        start=start if len(known) else None,
        notes=[f"FIT file; the intervals are in its {MESSAGES[number][0]} messages, without their padding."],
        fixed=Options(0, kind="intervals"),
    )


def _batches(content: bytes) -> tuple[dict[int, list[tuple[float, list[int]]]], dt.timezone]:
    """For each kind of message, the time and the values of each one; and the local time zone."""
    import fitdecode

    batches: dict[int, list[tuple[float, list[int]]]] = {number: [] for number in MESSAGES}
    now, zone = np.nan, dt.UTC
    strict = {"check_crc": fitdecode.CrcCheck.RAISE, "error_handling": fitdecode.ErrorHandling.IGNORE}
    with fitdecode.FitReader(content, processor=None, **strict) as frames:
        for frame in frames:
            if frame.frame_type == fitdecode.FIT_FRAME_DEFINITION and frame.global_mesg_num == RAW_BBI:
                # fitdecode fails on padding when it splits these values into their bits.
                for definition in frame.field_defs:
                    definition.field = definition.field if definition.name == "timestamp" else None
            if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                continue
            raw = {f.def_num: f.raw_value for f in frame.fields if f.field_def and not f.field_def.is_dev}
            stamp, number = frame.get_raw_value("timestamp", fallback=None), frame.global_mesg_num
            if number in MESSAGES:
                field = raw.get(MESSAGES[number][1])
                own = number != HRV and stamp and stamp + (raw.get(MILLISECONDS) or 0) / 1000
                if values := [value for value in (field if isinstance(field, tuple) else [field]) if value]:
                    batches[number].append((own or now, values))
            elif frame.name in ("record", "event"):
                now = stamp or now
            elif frame.name == "activity":
                with contextlib.suppress(KeyError, TypeError, ValueError):
                    zone = dt.timezone(dt.timedelta(minutes=round((raw[LOCAL_TIMESTAMP] - stamp) / 60)))
    return batches, zone
