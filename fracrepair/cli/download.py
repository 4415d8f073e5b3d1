"""Fetch the public recordings ahead of time, for a class or a machine without a network."""

import argparse

from tqdm import tqdm

from fracrepair.io.physionet import DATABASES, locate, record_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "databases", nargs="*", metavar="DATABASE", help=f"{', '.join(DATABASES)} (default: all)"
    )


def run(arguments: argparse.Namespace) -> int:
    wanted = {database: record_names(database) for database in arguments.databases or DATABASES}
    for database, names in wanted.items():
        folders = {locate(database, name).parent for name in tqdm(names, database, leave=False, disable=None)}
        print(f"{database}: {len(names)} records in {', '.join(map(str, sorted(folders)))}")
    return 0
