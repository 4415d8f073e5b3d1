"""The `fracrepair` command."""

import argparse
import importlib
import logging
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from fracrepair import __version__
from fracrepair.checks import InputError
from fracrepair.io.files import skipping_locked
from fracrepair.parallel import SCHEDULER_VARIABLE, connect, inherited

COMMANDS = ("report", "analyze", "lab", "download")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 if all went well, 1 if a notebook or file failed or a claim moved, 2 for bad input."""
    parser = argparse.ArgumentParser(
        prog="fracrepair", description="Fractal exponents that survive lost beats."
    )
    parser.add_argument("--version", action="version", version=f"fracrepair {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"fracrepair.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run, scheduler=None)
        if name in ("report", "analyze"):
            command.add_argument("--scheduler", metavar="ADDRESS", help="do the work on this Dask cluster")
    arguments = parser.parse_args(argv)
    try:
        if arguments.scheduler:
            connect(arguments.scheduler).close()
        with _terminable(), inherited(SCHEDULER_VARIABLE, arguments.scheduler), skipping_locked() as locked:
            status = arguments.run(arguments)
        for message in dict.fromkeys(locked):
            say(f"fracrepair: {message}", sys.stderr)
        return max(status, int(bool(locked)))
    except (InputError, OSError) as error:
        print(f"fracrepair: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        # asyncio would print the interrupted cell's traceback at exit.
        logging.getLogger("asyncio").setLevel(logging.CRITICAL)
        print("fracrepair: interrupted. Finished work is kept.", file=sys.stderr)
        return 130


def say(text: str, stream: TextIO | None = None) -> None:
    """Print a line that may hold a user's text, which must neither drive the terminal nor fail to encode."""
    stream = stream or sys.stdout
    visible = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(visible.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


@contextmanager
def _terminable() -> Iterator[None]:
    """Being terminated shuts down kernels and workers, as Ctrl-C does. Only the main thread gets signals."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
