"""The real series of the repair study: stand-ins for the paper's Tables 1 and 2, and users' own files."""

from collections.abc import Iterable, Mapping

import pandas as pd

from fracrepair.checks import Floats, InputError, as_series
from fracrepair.io.reader import read
from fracrepair.recording import Recording
from fracrepair.scaling.spectrum import aggregate, spectral_slope
from fracrepair.simulate.surrogates import LENGTH, moments
from fracrepair.studies.clean import longest_clean_run, longest_normal_run
from fracrepair.studies.cohorts import Source

DATABASES = ("nsrdb", "chfdb", "pairsdb", "gaitndd")
HEARTS: dict[str, dict[str, tuple[str, ...]]] = {
    "intervals": {"nsrdb": ("16273",), "chfdb": ("chf01", "chf03", "chf07")},
    "events": {"nsrdb": ("16273", "16265"), "chfdb": ("chf01", "chf03")},
}
WALKERS = 4
FEWEST = 128


def real_series(source: Source, kind: str) -> dict[str, Floats]:
    """Complete series of up to 1,024 intervals, named "what it is: record".

    For "intervals", the normal intervals of whole heart and spike records are summed in blocks, as in the
    paper. For "events", its private saccades are replaced by consecutive beats and strides: the longest
    stretch without a step of 20 %, for the four walkers in whom that is longest.
    """
    hearts = [source.record(database, name) for database, names in HEARTS[kind].items() for name in names]
    if kind == "intervals":
        records = {f"heart: {heart.name}": heart for heart in hearts}
        for number, (name, train) in enumerate(source.cohort("pairsdb").items()):
            cell = "LGN" if name.endswith("lgn") else "retina"
            records[f"{cell}: {'sim-' if source.simulated else ''}pair {number // 2 + 1}"] = train
        return {name: prepared(record, kind) for name, record in records.items()}
    walks = sorted(map(longest_clean_run, source.cohort("gaitndd").values()), key=len, reverse=True)
    records = {f"beat times: {heart.name}": longest_clean_run(heart) for heart in hearts}
    records |= {f"strides: {walk.name}": walk for walk in walks[:WALKERS]}
    return {name: prepared(record, kind) for name, record in records.items()}


def read_files(files: str | Iterable[str]) -> list[Recording]:
    """The recordings of a notebook's parameter `files`. papermill's -p gives one name, and no list."""
    try:
        return [read(file) for file in ([files] if isinstance(files, str) else files)]
    except (InputError, OSError) as error:
        raise InputError(f"Parameter files: {error}") from None


def properties(series: Mapping[str, Floats]) -> pd.DataFrame:
    """Each series' length, mean (s), offset (mean over SD), skewness, excess kurtosis and exponent."""
    rows = {
        name: (len(x), x.mean(), x.mean() / x.std(), *moments(x), spectral_slope(x).exponent)
        for name, x in series.items()
    }
    columns = ["values", "mean (s)", "offset", "skewness", "excess kurtosis", "alpha"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("series")


def prepared(recording: Recording, kind: str) -> Floats:
    """A series without gaps: normal intervals summed in blocks, or for "events" the longest run of them."""
    if kind == "intervals":
        values = recording.intervals[recording.normal]
        values = aggregate(values, LENGTH) if len(values) >= LENGTH else values
    else:
        values = longest_normal_run(recording)[:LENGTH]
    return as_series(values, FEWEST, "a series without gaps to compare repairs with")
