"""What a column's heading says about its content and its unit."""

import re
import unicodedata
from dataclasses import dataclass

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
SUBJECTS = r"subject|subj|participant|patient|neuron|cluster|animal"
NUMBERED = r"(?: ?id| no| nr| num| number| name)?"
# What heads the people of a design, or of a list of periods.
PERSON = (
    r"(?:subject|subj?|participante?|patient|person|proband|athlete|volunteer|animal|neuron|ppt?|vp|teilnehmer|"
    rf"sujeto?)(?:{NUMBERED}| code| label)|p?id"
)
ONE_SUBJECT = rf"(?:{SUBJECTS}|trial){NUMBERED} (?:[a-z]+ )?(?:\d+|[a-l])(?: \w+)?"
TIMES = (
    r"t|times?|\w*stamps?|date\w*|clock|elapsed|since|offset|onsets?|epoch|"
    r"\w*zeit|datum|temps|heure|tiempo|hora|fecha|tempo|tijd|tid|aika|czas|время|时间|時間|時刻"
)
PARTS = r"lap|phase|stage|block|bout|segment"
# What heads the places of events in a sampled signal.
POSITIONS = r"r?peaks?|spikes?|index|indices|idx|frames?|locs?|positions?|beats?|qrs|r"
# The first role that matches a word wins, so "RR error" is "other" and "stride time" is "interval".
ROLES = {
    "summary": r"sdnn|rmssd|pnn|avnn|(?:mean|avg|average) ?(?:rr|nn|ibi)",
    "other": r"error|sd|std|qtc?|pr|quality|confidence|amplitude|psd|power|breath\w*|remaining|countdown|"
    r"resp(?!onse ?(?:time|laten)|\w*(?: \d+)? rt\b)\w*|stats|period time series|time left",
    "offline": r"offline|dropout",
    "label": r"labels?|annotations?|ann|symbols?|type|class|codes?",
    "beat interval": r"rr[is]?|rr(?:ms|int\w*)|r r|nn[is]?|n n|ibis?|pp[is]?|bbi|"
    r"inter ?beat|beat to beat|heart period",
    "interval": r"\w*interval\w*|isis?|iti|^dt$|latenc\w+|latenz\w*|rt|reaction|response\w*|\w*abstand|"
    r"asynchron\w+|strides?(?! (?:length|width|speed))|интервал\w*|\w*(?:间期|间隔|間隔|간격)\w*",
    "duration": r"durations?|period|cycle length|dauer|duree|duracion",
    "heart rate": r"hr|bpm|heart ?rate|pulse?|hf|fc|herzfrequenz|frequence cardiaque|чсс|пульс|心率|心拍数",
    "time": rf"{TIMES}|r?peaks?|spikes?",
    "signal": r"ecg|ekg|ppg|bvp|pleth|eda|lead|mlii|voltage|signal|channel",
    "quantity": r"pace|speed|distances?|length|altitude|elevation|cadence|temperatures?|calories|"
    r"pressure|steps",
    "subject": rf"^(?:{SUBJECTS}|athlete|person|proband|unit){NUMBERED}$",
    # These name subjects in one file, and laps, stimuli or a sensor's contact in another.
    "identifier": rf"{SUBJECTS}|^(?:{PERSON}|name|file|filename|\w*sensor|device|user|record|recording|cell|"
    rf"mac|strap|monkey|rat|mouse){NUMBERED}$",
    # These name the parts of one recording, or its state at each row.
    "part": rf"^(?:{PARTS}|marker|event|notes?|comments?|flag){NUMBERED}$|"
    r"(?:sleep|posture|position|status|state|contact|battery|rssi|load)(?!.* \d)",
    "counter": r"index|idx|beats?|n|no|nr|number|row|unnamed|trial",
}
OTHER_EVENTS = {
    "strides": r"\w*strides?|(?:heel|foot) ?strikes?|"
    r"(?:step|gait) (?:times?|intervals?|durations?|lengths?|widths?)",
    "trials": r"latenc\w+|latenz\w*|rt|iti|asynchron\w+|"
    r"(?:tap|reaction|response) (?:times?|intervals?|durations?)",
    "spikes": r"isis?|\w*spike\w*",
}
# What a heart's beats were timed on. Watches call the intervals of a pulse RR and IBI too.
SIGNALS = {
    "pulse": r"pp[ig]s?|pp|p p|prv|pulse|bvp|pleth|abp",
    "ecg": r"e[ck]g|qrs|r ?peaks?",
}


@dataclass(frozen=True)
class Heading:
    """A role from ROLES, a unit from SPELLINGS and a kind from OTHER_EVENTS, each empty if there is none.

    `other_unit` says that the heading gives a unit of something that is no time.
    """

    role: str = ""
    unit: str = ""
    other_events: str = ""
    other_unit: bool = False

    @property
    def names_intervals(self) -> bool:
        return self.role in ("beat interval", "interval", "duration")

    @property
    def names_a_measure(self) -> bool:
        """Whether it names something other than time that each stride or trial has, such as a length."""
        return bool(self.other_events) and self.role == "quantity"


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
    Heading(role='beat interval', unit='ms', other_events='', other_unit=False)
    """
    name = name[:200]
    words = plain(name)
    last = words.rpartition(" ")[2]
    # In "RR 5 min", "hh:mm:ss.ms" or "Ann's", the last word is no unit of the values.
    closing = [] if re.search(r"(\d ?|['’]|ss\.)[^\W\d_]+\W*$", name) else [last]
    bracketed = re.findall(r"[(\[{](?:in )?([^)\]}]*)", name)
    spelled = [*bracketed, *closing, *re.findall(r"\b(?:rr)?(ms)\b", words)]
    unit = next(filter(None, map(unit_named, spelled)), "")
    role = _first_match(ROLES, words)
    if role in ("identifier", "counter") and re.fullmatch(ONE_SUBJECT, words):
        role = ""  # it heads that subject's series, and no column of names
    if unit in ("bpm", "volts"):
        quantity = "heart rate" if unit == "bpm" else "signal"
        return Heading(role if role in ("other", "summary") else quantity)
    if role in ("signal", "heart rate", "quantity") and unit:
        role = ""
    other_unit = not unit and any(re.fullmatch(OTHER_UNITS, text) for text in bracketed)
    if role in ("", "interval", "quantity") and other_unit:
        return Heading("quantity", "", _first_match(OTHER_EVENTS, words), other_unit=True)
    return Heading(role, unit, "" if role == "beat interval" else _first_match(OTHER_EVENTS, words))


def signal_named(name: str) -> str | None:
    """The one of the `SIGNALS` that a column's or a signal's name speaks of, if any."""
    return _first_match(SIGNALS, plain(name[:200])) or None


def says(name: str, *patterns: str) -> bool:
    """Whether a name has words that match any of the patterns."""
    return bool(re.search(rf"\b(?:{'|'.join(patterns)})\b", plain(name[:200])))


def _first_match(patterns: dict[str, str], words: str) -> str:
    return next((key for key, pattern in patterns.items() if re.search(rf"\b(?:{pattern})\b", words)), "")
