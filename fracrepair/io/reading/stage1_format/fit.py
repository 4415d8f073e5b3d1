"""FIT files, as Garmin and others write them."""

import contextlib
import datetime as dt
from typing import Any

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.reading.limits import check_size, refusing_damage
from fracrepair.io.reading.table import Column, Options, Table

EPOCH = dt.datetime(1989, 12, 31, tzinfo=dt.UTC)
MOST_BYTES = 100_000_000
# The messages that hold intervals, in order of preference, and the field of each.
FIELDS = {"hrv": "time", "beat_intervals": "time", "raw_bbi": "data"}
# A value of raw_bbi is 14 bits of milliseconds, a bit for high confidence, and a bit for a gap.
CONFIDENT, GAP = 1 << 14, 1 << 15


def fit_table(content: bytes) -> Table:
    """The intervals, each with the time of its message or of the last record before it."""
    check_size(len(content), MOST_BYTES, "bytes for FIT")
    with refusing_damage("a FIT file"):
        batches, zone = _batches(content)
    name = next((name for name in FIELDS if sum(len(values) for _, values in batches[name]) > 1), None)
    if name is None:
        raise InputError(
            "It holds no beat intervals: this FIT file has no hrv messages, at most heart rate in bpm. "
            'Turn on "Log HRV" on the device, and wear a chest strap.'
        )
    stamps, parts = zip(*batches[name], strict=True)
    values, counts = np.concatenate(parts), list(map(len, parts))
    columns = []
    if name == "raw_bbi":
        gaps, valid = values >= GAP, values >= CONFIDENT
        columns = [Column("offline", 1.0 * gaps, 2), Column("valid", 1.0 * valid, 3)]
        values = values % CONFIDENT
    seconds = np.array(stamps, dtype=float)
    if len(known := seconds[np.isfinite(seconds)]):
        # A message's own time may be that of its first beat or of its last.
        spans = np.add.reduceat(values, np.cumsum(counts) - counts) / 1000
        first, last = (np.abs(np.diff(seconds) - part) < 0.05 for part in (spans[:-1], spans[1:]))
        seconds += spans if name != "hrv" and first.sum() > last.sum() else 0
        start = (EPOCH + dt.timedelta(seconds=known[0])).astimezone(zone)
        columns.append(Column("timestamp", np.repeat(seconds - known[0], counts), 1, clock=True, start=start))
    return Table(
        [Column("RR", values.astype(float), unit="ms"), *columns],
        start=start if len(known) else None,
        notes=[f"FIT file; the intervals are in its {name} messages, without their padding."],
        fixed=Options(0, kind="intervals"),
    )


def _batches(content: bytes) -> tuple[dict[str, list[tuple[float, list[int]]]], dt.timezone]:
    """For each kind of message, the time and the values of each one; and the local time zone."""
    import fitdecode

    batches: dict[str, list[tuple[float, list[int]]]] = {name: [] for name in FIELDS}
    now, zone = np.nan, dt.UTC
    strict = {"check_crc": fitdecode.CrcCheck.RAISE, "error_handling": fitdecode.ErrorHandling.IGNORE}
    with fitdecode.FitReader(content, processor=None, **strict) as frames:
        for message in (frame for frame in frames if frame.frame_type == fitdecode.FIT_FRAME_DATA):
            raw = {field.name: field.raw_value for field in message.fields if field.field_def}
            stamp = message.get_raw_value("timestamp", fallback=None)
            if message.name in FIELDS and (values := _listed(raw.get(FIELDS[message.name]))):
                own = stamp and stamp + (raw.get("timestamp_ms") or 0) / 1000
                batches[message.name].append((own or now, values))
            elif message.name in ("record", "event"):
                now = stamp or now
            elif message.name == "activity":
                with contextlib.suppress(KeyError, TypeError, ValueError):
                    zone = dt.timezone(dt.timedelta(minutes=round((raw["local_timestamp"] - stamp) / 60)))
    return batches, zone


def _listed(field: Any) -> list[int]:
    return [value for value in (field if isinstance(field, tuple) else [field]) if value]
