"""A user's own word on single values, "good" or "bad", and the file that keeps it for many recordings."""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fracrepair.checks import Floats, InputError, invalid
from fracrepair.io.files import write_text
from fracrepair.recording import Recording

FORMAT, FORMAT_VERSION = "fracrepair-decisions", 1
GOOD, BAD = "good", "bad"
USUAL_FILE = "decisions.json"
NOT_REVIEWED = (
    "holds no decisions on this recording. Read the same file with the same options as when it was reviewed, "
    "or review it again."
)
NOT_APPLIED = (
    "A recording of this name was reviewed, but its values differ from these, so its decisions were not "
    "applied. If it is this one, review it again."
)

# "good" or "bad", by position in the recording's intervals, from 0.
Decisions = dict[int, str]


def decisions_for(recording: Recording, given: Any) -> Decisions:
    """What `fr.analyze` was given as `decisions`, checked against the recording."""
    if isinstance(given, str | os.PathLike):
        path, given = given, find(read_entries(given), recording)
        if given is None:
            raise InputError(f"{path} {NOT_REVIEWED}")
    if not isinstance(given, Mapping):
        raise invalid("decisions", given, 'a file that a review saved, or a dict such as {120: "bad"}')
    for position, word in given.items():
        if not (
            isinstance(position, int | np.integer) and 0 <= position < len(recording) and word in (GOOD, BAD)
        ):
            expected = f'"good" or "bad" for positions from 0 to {len(recording) - 1:,}'
            raise invalid("decisions", {position: word}, expected)
        if word == GOOD and np.isnan(recording.intervals[position]):
            raise InputError(f"The value at position {position:,} is lost, so decisions cannot call it good.")
    return {int(position): given[position] for position in sorted(given)}


def find(entries: list[dict[str, Any]], recording: Recording) -> Decisions | None:
    """The decisions on a recording, if any of the entries is about it."""
    for entry in entries:
        if _is_about(entry, recording):
            return {row["position"]: row["decision"] for row in entry["decisions"]}
    return None


def reviewed_names(entries: list[dict[str, Any]]) -> set[str]:
    return {str(entry["name"]) for entry in entries if entry["decisions"] and entry.get("name")}


def read_entries(path: str | os.PathLike[str]) -> list[dict[str, Any]]:
    """A file's entries, one for each recording."""
    file = located(path)
    try:
        stored = json.loads(file.read_bytes())
        if stored["format"] != FORMAT:
            raise ValueError
        is_newer = stored["format_version"] > FORMAT_VERSION
        entries = [] if is_newer else [_checked(entry) for entry in stored["recordings"]]
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Check the name.") from None
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
        raise InputError(
            f"{path} is damaged, or is no file of decisions from `result.review()`. Name another file."
        ) from None
    if is_newer:
        raise InputError(f"{path} was written by a newer fracrepair. Upgrade to read it.")
    return entries


def located(path: str | os.PathLike[str]) -> Path:
    """The file that a name stands for, which may start with ~ or be a link."""
    if not str(path).strip():
        raise InputError(f"The file of decisions has no name. Give one, such as {USUAL_FILE}.")
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (Path.expanduser fails on "~a.json")


def saved_in(path: str | os.PathLike[str], recording: Recording) -> Decisions:
    """A file's decisions on a recording. There are none if it is absent, or of another kind."""
    with suppress(InputError, OSError, ValueError), located(path).open("rb") as stream:
        if FORMAT.encode() in stream.read(200):
            return find(read_entries(path), recording) or {}
    return {}


def newest_file(recording: Recording) -> str:
    """The file in the working folder that last got decisions on a recording, or else the usual name."""
    files = [file for file in Path().glob("*.json") if file.is_file() and saved_in(file, recording)]
    return str(max(files, key=os.path.getmtime, default=USUAL_FILE))


def merged(
    own: Decisions, saved: Decisions, known: Decisions, inherited: Decisions, repeated: Decisions
) -> Decisions:
    """A review's decisions together with a file's, but for those that the user took back.

    `known` is what the review last saw in that file, `inherited` what came to it from elsewhere, and
    `repeated` what the user decided again. Where the two sides differ, the file's word counts, unless the
    review has decided anew.
    """
    seen = inherited.items() | known.items()
    kept = {at: word for at, word in saved.items() if at in own or (at, word) not in seen}
    old = (inherited.items() - repeated.items()) | known.items()
    return own | kept | dict(own.items() - old)


def save(path: str | os.PathLike[str], recording: Recording, decisions: Decisions) -> None:
    """Write one recording's decisions. Those on others stay, and no other kind of file is overwritten."""
    file = located(path)
    entries = read_entries(file) if file.exists() else []
    others = [entry for entry in entries if not _is_about(entry, recording)]
    values = np.nan_to_num(recording.intervals)
    rows = [
        {"position": position, "value": float(values[position]), "decision": word}
        for position, word in sorted(decisions.items())
    ]
    own = {"name": recording.name, "count": len(values), "sum": float(values.sum())}
    own |= {"sha256": _checksum(values), "decisions": rows}
    content = {"format": FORMAT, "format_version": FORMAT_VERSION, "recordings": [*others, own]}
    write_text(file, json.dumps(content, indent=1) + "\n")


def _checked(entry: dict[str, Any]) -> dict[str, Any]:
    numbers = [entry["count"], entry["sum"], *(row["value"] for row in entry["decisions"])]
    rows_fit = all(
        type(row["position"]) is int
        and 0 <= row["position"] < entry["count"]
        and row["decision"] in (GOOD, BAD)
        for row in entry["decisions"]
    )
    if not (rows_fit and all(map(math.isfinite, numbers))):
        raise ValueError
    return entry


def _is_about(entry: dict[str, Any], recording: Recording) -> bool:
    """A recording is known by its values and not by its name, so its file may be moved or renamed."""
    values = np.nan_to_num(recording.intervals)
    return (
        entry["count"] == len(values)
        and math.isclose(entry["sum"], values.sum(), abs_tol=1e-6)
        and all(
            math.isclose(row["value"], values[row["position"]], abs_tol=1e-6) for row in entry["decisions"]
        )
        # Files of release 0.3.0 have no checksum.
        and entry.get("sha256") in (None, _checksum(values))
    )


def _checksum(values: Floats) -> str:
    """Of the values in whole microseconds. No clock's ticks end near the odd offset, so rounding is safe."""
    return hashlib.sha256(np.floor(values * 1e6 + 0.3183).astype("<f8").tobytes()).hexdigest()
