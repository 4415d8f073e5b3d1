"""The signal on which a recording's beats were found: the user's samples, or those of its WFDB record."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fracrepair.checks import Floats, InputError, as_floats, check_number, reason
from fracrepair.io.headings import says, signal_named
from fracrepair.recording import Recording
from fracrepair.series import ECG, PULSE

LEADS = r"(ml)?i{1,3}|av[rlf]|m?v\d?"
FROM_PEAKS = "Analyse fr.Recording.from_times(peaks / rate), where peaks are positions in this signal."


class Signal(NamedTuple):
    """One lead, whose first sample is at time zero of the recording's clock. `read` takes a slice of it."""

    read: Callable[[slice], Any]
    length: int
    rate: float
    label: str = "ECG"

    def strip(self, start: float, end: float) -> tuple[Floats, Floats]:
        """The times and the values of the samples between two times. No others are read."""
        first, stop = (int(np.clip(round(time * self.rate), 0, self.length)) for time in (start, end))
        values = as_floats(self.read(slice(first, stop)), "ecg") if first < stop else np.empty(0)
        return np.arange(first, stop) / self.rate, values


def signal_of(recording: Recording, ecg: Any, rate: float | None) -> Signal | None:
    """The signal that was given, checked against the recording; or else its record's, if that is at hand."""
    if ecg is None and rate is None:
        return _of_its_record(recording) if recording.record else None
    if ecg is None or rate is None:
        raise InputError("Give both ecg, the samples of one lead, and rate, the number of them in a second.")
    check_number("rate", rate, low=1)
    samples = ecg if hasattr(ecg, "shape") else as_floats(ecg, "ecg")
    if not samples.shape or np.prod(samples.shape[1:]) != 1:
        raise InputError(f"ecg must be one lead, and has the shape {samples.shape}. Give one column.")
    if not recording.timed or recording.at_break.any() or recording.unit_doubt:
        raise InputError(f"This recording does not say where in the signal its beats lie. {FROM_PEAKS}")
    seconds = len(samples) / rate
    if np.nanmin(recording.times) >= seconds:
        raise InputError(f"The signal ends at {seconds:,.1f} s, before the first beat. {FROM_PEAKS}")
    label = "Pulse" if recording.signal == PULSE else "ECG"
    return Signal(getattr(samples, "iloc", samples).__getitem__, len(samples), float(rate), label)


def _of_its_record(recording: Recording) -> Signal | None:
    import wfdb

    try:
        # The first sample shows that the files are there, and gives the leads of a record in segments too.
        start, header = wfdb.rdrecord(recording.record, sampto=1), wfdb.rdheader(recording.record)
    except (OSError, ValueError, TypeError, IndexError, KeyError):
        return None
    names = [name or "" for name in start.sig_name or ()]
    if not (names and header.sig_len):
        return None
    kinds = [signal_named(name) or (ECG if says(name, LEADS) else None) for name in names]
    lead = kinds.index(recording.signal) if recording.signal in kinds else 0
    label = f"{names[lead]} ({start.units[lead]})"
    return Signal(partial(_read, recording.record, lead), header.sig_len, header.fs, label)


def _read(record: str, lead: int, span: slice) -> Floats:
    import wfdb

    try:
        return wfdb.rdrecord(record, span.start, span.stop, [lead]).p_signal[:, 0]
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"Its file is cut off or has moved ({reason(error)}).") from None
