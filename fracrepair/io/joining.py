"""`fr.join`: one recording of several short walks or blocks."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fracrepair.checks import InputError, invalid
from fracrepair.io.reader import read
from fracrepair.recording import Recording
from fracrepair.series import ECG, PULSE

UNLIKE = 100  # the ratio of two parts' means that points to a unit which is 1,000 times off


def join(parts: Iterable[Any], series: str | None = None) -> Recording:
    """One recording of several, in order. `fr.analyze` fills nothing between them, and no box spans two.

    Each part's clock goes on from where the last one's ended. A NaN stands between two parts, so a mask
    for the whole has one more value for each break.

    Parameters
    ----------
    parts : list
        Each is a Recording, or anything that `fr.read` takes. A dict, as from `fr.read_all`, works too.
    series : str, optional
        What the values are, as for `fr.read`.

    Returns
    -------
    Recording
        `.breaks` is True at each NaN that stands between two parts.

    Examples
    --------
    >>> walks = join([[1.10, 1.08, 1.11], [1.05, 1.07]], series="strides")
    >>> walks.intervals, walks.series
    (array([1.1 , 1.08, 1.11,  nan, 1.05, 1.07]), 'strides')
    """
    listed = parts.values() if isinstance(parts, Mapping) else parts
    if isinstance(listed, str | os.PathLike) or not isinstance(listed, Iterable):
        raise invalid("parts", parts, "a list of recordings, files or arrays")
    given = list(listed)
    recordings = [_read_part(part, number, series) for number, part in enumerate(given, 1)]
    if not recordings:
        raise InputError("There is nothing to join. Give a list of recordings, files or arrays.")
    kinds = sorted({part.series for part in recordings if part.series})
    if len(kinds) > 1:
        raise InputError(f"The parts are of different kinds: {' and '.join(kinds)}. Analyse them apart.")
    sizes = [np.nanmean(np.abs(part.intervals)) for part in recordings]
    # What was read beforehand has the unit that the user chose.
    are_unlike = max(sizes) > UNLIKE * min(sizes) and not all(isinstance(part, Recording) for part in given)
    if len({part.in_seconds for part in recordings}) > 1 or are_unlike:
        raise InputError(
            'The parts seem to be in different units. Read each with its own, as in fr.read(part, unit="ms").'
        )

    def joined(values: list[Any], between: Any) -> Any:
        return np.concatenate([np.append(each, between) for each in values])[:-1]

    starts = np.cumsum([0, *(part.duration for part in recordings[:-1])])
    times = [
        part.times - np.nanmin(part.times) + start for part, start in zip(recordings, starts, strict=True)
    ]
    labels = [np.full(len(part) + 1, "Q") if part.labels is None else part.labels for part in recordings]
    marks = [np.zeros(len(part), bool) if part.marked is None else part.marked for part in recordings]
    heartbeats, signals = {part.heartbeats for part in recordings}, {part.signal for part in recordings}
    return Recording(
        joined([part.intervals for part in recordings], np.nan),
        np.concatenate(times),
        labels=np.concatenate(labels) if any(part.labels is not None for part in recordings) else None,
        name=" + ".join(dict.fromkeys(part.name for part in recordings if part.name)),
        timed=all(part.timed for part in recordings),
        notes=(f"Joined {len(recordings):,} parts.", *_notes(recordings)),
        warnings=tuple(dict.fromkeys(warning for part in recordings for warning in part.warnings)),
        heartbeats=False if False in heartbeats else (True in heartbeats) or None,
        signal=PULSE if PULSE in signals else ECG if signals == {ECG} else None,
        marked=joined(marks, False) if any(map(np.any, marks)) else None,
        series=next(iter(kinds), None),
        breaks=joined([part.at_break for part in recordings], True),
        in_seconds=recordings[0].in_seconds,
        unit_doubt=max(part.unit_doubt for part in recordings),
    )


def _notes(parts: list[Recording]) -> list[str]:
    """Each kind of note once, with the first part that has it. Notes of one kind differ only in numbers."""
    first: dict[str, str] = {}
    for number, part in enumerate(parts, 1):
        for note in part.notes:
            first.setdefault(re.sub(r"\d[\d.,]*", "", note), f"Part {number}: {note}")
    return list(first.values())


def _read_part(part: Any, number: int, series: str | None) -> Recording:
    try:
        return read(part, series=series)
    except InputError as error:
        raise InputError(f"Part {number}: {error}") from None
