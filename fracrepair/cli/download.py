"""Fetch the public recordings ahead of time, for a class or a machine without a network."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from fracrepair.checks import InputError
from fracrepair.io.archive import DATABASES, Archive, example_ecg
from fracrepair.io.download import AT_ONCE, download


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "databases",
        nargs="*",
        metavar="DATABASE",
        help=f"any open PhysioNet database of beats or intervals (default: {', '.join(DATABASES)})",
    )
    add("--version", help="such as 1.0.1 (default: 1.0.0 for those databases, else the newest at first use)")
    add("--annotator", metavar="EXTENSION", help="such as qrs (default: the first file that holds beats)")


def run(arguments: argparse.Namespace) -> int:
    if not arguments.databases and (arguments.version or arguments.annotator):
        raise InputError("--version and --annotator need a DATABASE. Name one.")
    names = arguments.databases or DATABASES
    archives = [Archive(name, arguments.version, arguments.annotator) for name in names]
    # Not a generator: one incomplete database must not stop the others.
    complete = [_fetch(archive) for archive in archives]
    if not arguments.databases:
        example_ecg()
    return int(not all(complete))


def _fetch(archive: Archive) -> bool:
    """Whether every record has beats. One without them is named and passed over."""
    records = archive.records()
    archive.check_has_events(records)
    if archive.known and not archive.suffix:
        download(archive.missing())

    def fetch(record: str) -> Path | None:
        try:
            return archive.locate(record)[0]
        except InputError as error:
            tqdm.write(f"fracrepair: {error}", sys.stderr)
            return None

    with ThreadPoolExecutor(AT_ONCE) as pool:
        paths = list(tqdm(pool.map(fetch, records), archive.folder, len(records), leave=False, disable=None))
    found = [path for path in paths if path]
    folders = ", ".join(sorted({str(path.parent) for path in found}))
    print(f"{archive.folder}: {len(found)} records" + (f" in {folders}" if found else ""))
    return len(found) == len(records)
