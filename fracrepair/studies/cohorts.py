"""Where a study's recordings come from: the public databases, or simulated stand-ins."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Floats, InputError, check_choice
from fracrepair.io.archive import DATABASES, Archive, credited, example_ecg
from fracrepair.io.download import DownloadError, download
from fracrepair.io.exercise import Workload, read_table
from fracrepair.io.physionet import (
    DATA_CHOICES,
    load_physionet,
    load_rhythms,
    load_workload,
    record_names,
)
from fracrepair.recording import Recording
from fracrepair.simulate.cohort import (
    simulated_cohort,
    simulated_power,
    simulated_rhythms,
    simulated_thresholds,
)


@dataclass(frozen=True)
class Source:
    """Recordings that are either all real or all simulated.

    `reason` says why they are simulated. `ecg` is the example ECG's record for wfdb, if it was asked for.
    """

    databases: tuple[str, ...]
    simulated: bool = False
    reason: str = ""
    seed: int = 0
    ecg: str = ""

    def cohort(self, database: str) -> dict[str, Recording]:
        """Every record of a database, by name."""
        check_choice("database", database, self.databases)
        if self.simulated:
            return simulated_cohort(database, self.seed)
        return {name: load_physionet(database, name) for name in record_names(database)}

    def record(self, database: str, name: str) -> Recording:
        """One record, or a stand-in for it that carries its own "sim-" name."""
        if not self.simulated:
            check_choice("database", database, self.databases)
            return load_physionet(database, name)
        stand_ins, names = self.cohort(database), record_names(database)
        if name in stand_ins:
            return stand_ins[name]
        check_choice("record", name, names)
        if database == "fantasia":
            # The third character from the end says whether the subject is young or old.
            stand_ins = {other: each for other, each in stand_ins.items() if other[-3] == name[-3]}
        return list(stand_ins.values())[names.index(name) % len(stand_ins)]

    def example(self, database: str, name: object, parameter: str = "record") -> Recording:
        """The record that a notebook's `parameter` names. papermill makes a number of a name like 16265."""
        try:
            return self.record(database, str(name))
        except InputError as error:
            raise InputError(f"Parameter {parameter} cannot be {name!r}. {error}") from None

    def rhythms(self, name: str) -> NDArray[np.str_]:
        """The rhythm in which each interval of an afdb record ends.

        "AFIB" is atrial fibrillation, "AFL" atrial flutter, "J" junctional rhythm, and "N" any other.
        """
        check_choice("database", "afdb", self.databases)
        return simulated_rhythms() if self.simulated else load_rhythms(name)

    def workload(self, name: str) -> Workload:
        """The power at each interval of an actes subject, with its time, and the ventilatory thresholds."""
        recording = self.record("actes", name)
        if not self.simulated:
            return load_workload(name)
        time = recording.times[1:]
        return Workload(time, simulated_power(recording.name, time), simulated_thresholds(recording.name))

    def oxygen(self, name: str) -> Floats:
        """The oxygen uptake at each interval of an actes subject, in litres a minute. NaN for a stand-in."""
        if self.simulated:
            return np.full(len(self.record("actes", name)), np.nan)
        return read_table(Archive("actes").locate(name)[0]).loc[name, "VO2"].to_numpy(float)

    @property
    def description(self) -> str:
        if self.simulated:
            return "simulated stand-ins for " + ", ".join(self.databases)
        return ", ".join(map(credited, self.databases))


def open_source(
    *databases: str, data: str = "auto", seed: int = 0, ecg: bool = False, everyone: bool = False
) -> Source:
    """Make sure that the databases are at hand. With `data="auto"`, simulate them if one cannot be had.

    Of gaitndd, the patients are needed only for `everyone`.
    """
    check_choice("data", data, DATA_CHOICES)
    for database in databases:
        check_choice("database", database, DATABASES)
    if data == "simulated":
        return Source(databases, True, "Simulated data was asked for.", seed)
    try:
        archives = map(Archive, databases)
        download(file for each in archives for file in each.missing(None if everyone else each.cohort()))
        record = str(example_ecg()) if ecg else ""
    except DownloadError as error:
        if data == "physionet":
            raise
        return Source(databases, True, str(error), seed)
    return Source(databases, seed=seed, ecg=record)
