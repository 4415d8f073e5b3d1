"""What a column's heading says about its content and its unit."""

import re
import unicodedata
from dataclasses import dataclass

# How many of each unit make a second.
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600, "1/1024": 1024.0}
SPELLINGS = {
    "s": r"s|secs?|seconds?|sek|sekunden?|secondes?|seg|segundos?|secondi|с|сек|秒",
    "ms": r"ms|msecs?|msek|millis|mill?ise[ckg]\w+|мс|毫秒|ミリ秒",
    "us": r"us|μs|usecs?|mi[ck]rose[ckg]\w+",
    "ns": r"ns|nanose[ckg]\w+",
    "min": r"mins?|minutes?",
    "h": r"h|hours?",
    "1/1024": r"(?:1/)?1024(?: ?s| sec\w*)?",
    "samples": r"samples?",
    "bpm": r"bpm|rpm|1/min|/min|beats/min|spm|lpm",
    "volts": r"[mμu]?v|(?:milli|micro)?volts?",
}
# Units of what is no time, as they stand in brackets.
OTHER_UNITS = r"Hz|mmHg|%|[kcm]?m|ft|in|mi|W|k?cal|m[lL]|kg|°[CF]|[^\W\d]+/[^\W\d]+"
# The first role that matches a word wins, so "RR error" is "other" and "stride time" is "interval".
ROLES = {
    "other": r"error|sd|std|sdnn|rmssd|pnn|qtc?|pr|quality|confidence|amplitude|psd|power|breath\w*|"
    r"resp(?!onse ?(?:time|laten))\w*|stats|(?:mean|avg|average) (?:rr|nn|ibi)|period time series",
    "offline": r"offline|dropout",
    "label": r"labels?|annotations?|ann|symbols?|type|class|codes?",
    "beat interval": r"rr[is]?|rr(?:ms|int\w*)|r r|nn[is]?|n n|ibis?|pp[is]?|bbi|"
    r"inter ?beat|beat to beat|heart period",
    "interval": r"\w*interval\w*|isis?|iti|latenc\w+|latenz\w*|rt|reaction|response\w*|\w*abstand|"
    r"strides?(?! (?:length|width|speed))|интервал\w*|\w*(?:间期|间隔|間隔|간격)\w*",
    "duration": r"durations?|period|cycle length|dauer|duree|duracion",
    "heart rate": r"hr|bpm|heart ?rate|pulse?|hf|fc|herzfrequenz|frequence cardiaque|чсс|пульс|心率|心拍数",
    "time": r"t|times?|\w*stamps?|date\w*|clock|elapsed|since|offset|onsets?|peaks?|rpeaks?|spikes?|epoch|"
    r"\w*zeit|datum|temps|heure|tiempo|hora|fecha|tempo|tijd|tid|aika|czas|время|时间|時間|時刻",
    "signal": r"ecg|ekg|ppg|bvp|pleth|eda|lead|mlii|voltage|signal|channel",
    "quantity": r"pace|speed|distances?|length|altitude|elevation|cadence|temperatures?|calories|pressure",
    "subject": r"subject|subj|participant|patient|neuron|cluster|animal|"
    r"^(?:id|\w*sensor|device|user|athlete|person|record|recording|unit)(?: ?id| no| name)?$",
    "counter": r"index|idx|beats?|n|no|nr|number|row|unnamed|trial",
}
NOT_HEARTBEATS = (
    r"\w*strides?|latenc\w+|latenz\w*|rt|isis?|iti|\w*spike\w*|"
    r"(?:step|gait|tap|reaction|response) (?:times?|intervals?|durations?)"
)


@dataclass(frozen=True)
class Heading:
    """A role from ROLES and a unit from SPELLINGS, each empty if the heading gives none.

    `other_events` says that it names strides, spikes or latencies, and so no heartbeats.
    """

    role: str = ""
    unit: str = ""
    other_events: bool = False

    @property
    def names_intervals(self) -> bool:
        return self.role in ("beat interval", "interval", "duration")


def plain(name: str) -> str:
    """The words of a name, in lower case and without accents: "RRInterval_ms" gives "rr interval ms"."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    letters = (c for c in unicodedata.normalize("NFKD", name) if not "\u0300" <= c <= "\u036f")
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", "".join(letters)).casefold()))


def called(names: dict[int, str], wanted: str | int) -> list[int]:
    """The positions that a user means: by position, or by name in any case, with or without unit or path."""
    key = plain(str(wanted))
    tests = (
        lambda at, name: name == wanted,
        lambda at, name: str(at) == str(wanted).strip(),
        lambda at, name: key and plain(name).replace(" ", "") == key.replace(" ", ""),
        lambda at, name: key and plain(name.rpartition("/")[2]) == key,
        lambda at, name: key and any(plain(end).startswith(key + " ") for end in (name, name.split("/")[-1])),
    )
    matches = ([at for at, name in names.items() if test(at, name)] for test in tests)
    return next(filter(None, matches), [])


def unit_named(text: str) -> str:
    """The unit that `text` spells, alone or in brackets, or ""."""
    text = unicodedata.normalize("NFKC", text).casefold().strip(" ()[]{}.")
    return next((unit for unit, spelling in SPELLINGS.items() if re.fullmatch(spelling, text)), "")


def read_heading(name: str) -> Heading:
    """The role and unit in a column's name.

    >>> read_heading("PP-interval [ms]")
    Heading(role='beat interval', unit='ms', other_events=False)
    """
    name = name[:200]
    words = plain(name)
    last = words.rpartition(" ")[2]
    # In "RR 5 min", "hh:mm:ss.ms" or "Ann's", the last word is no unit of the values.
    closing = [] if re.search(r"(\d ?|['’]|ss\.)[^\W\d_]+\W*$", name) else [last]
    bracketed = re.findall(r"[(\[{](?:in )?([^)\]}]*)", name)
    spelled = [*bracketed, *closing, *re.findall(r"\b(?:rr)?(ms)\b", words)]
    unit = next(filter(None, map(unit_named, spelled)), "")
    role = next((role for role, pattern in ROLES.items() if re.search(rf"\b(?:{pattern})\b", words)), "")
    if unit in ("bpm", "volts") and role != "other":
        return Heading("heart rate" if unit == "bpm" else "signal")
    if role in ("signal", "heart rate", "quantity") and unit:
        role = ""
    if role in ("", "interval") and not unit and any(re.fullmatch(OTHER_UNITS, b) for b in bracketed):
        return Heading("quantity")
    other_events = role != "beat interval" and bool(re.search(rf"\b(?:{NOT_HEARTBEATS})\b", words))
    return Heading(role, unit if unit not in ("bpm", "volts") else "", other_events)
