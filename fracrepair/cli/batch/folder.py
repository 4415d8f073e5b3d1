"""The output folder. It knows each file that a run wrote, so it never replaces or deletes a user's."""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count, product
from pathlib import Path

from filelock import FileLock, Timeout

from fracrepair.checks import InputError
from fracrepair.io.files import check_writable, unless_locked, write_text

LEDGER, LOCK = ".fracrepair-outputs", ".fracrepair-lock"
SUMMARY = "summary.csv"


class Folder:
    """Its ledger has a line for each output: its name, its checksum, and a tag for a source of it.

    Attributes:
        current: the names of the outputs that this run wrote or kept.
        displaced: those that a user's file has, each with the name that ours took.
    """

    def __init__(self, path: Path, inputs: Iterable[Path]) -> None:
        self.path, self._inputs = path, {os.path.realpath(file) for file in inputs}
        self.current: set[str] = set()
        self.displaced: dict[str, str] = {}
        self._is_outdated = False
        self._checksums: dict[str, set[str]] = defaultdict(set)
        self._sources: dict[str, set[str]] = defaultdict(set)
        with suppress(FileNotFoundError):
            for line in (path / LEDGER).read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # a line that was cut off
                    name, checksum, source = json.loads(line)
                    self._checksums[Path(name).name].add(checksum)
                    self._sources[Path(name).name].add(source)
        is_unknown = (path / SUMMARY).exists() and not self._checksums
        if is_unknown or os.path.realpath(path / SUMMARY) in self._inputs:
            raise InputError(
                f"{path / SUMMARY} would be overwritten. It is an input, or yours, or an earlier release's "
                "that you may have edited. Choose another --out."
            )

    def place(self, name: str) -> Path:
        """Where an output is, or would go: under its name, or a numbered one if a user's file has that."""
        path, numbers = self.path / name, count(2)
        while os.path.lexists(path) and not self._is_ours(path):
            path = path.with_stem(f"{Path(name).stem}-{next(numbers)}")
            self.displaced[name] = path.name
        return path

    def write(self, name: str, text: str, source: str = "") -> Path:
        """With no `source`, the output is on the whole run."""
        path = self.place(name)
        # The ledger comes first, so that an interruption leaves no output that it does not know.
        self._note(path, sha256(text), source)
        write_text(path, text)
        return path

    def keep(self, path: Path, source: str) -> None:
        self._note(path, sha256(path), source)

    def remove(self, sources: set[str]) -> None:
        """Delete what earlier runs made of these sources, and this one did not keep."""
        for name, own in self._sources.items():
            if name not in self.current and own & sources:
                self.discard(self.path / name)

    def outdate(self) -> None:
        """Once a recording's outputs change, the tables and pages on the earlier run no longer hold."""
        if not self._is_outdated:
            self.remove({""})
        self._is_outdated = True

    def discard(self, path: Path) -> None:
        if self._is_ours(path):
            with unless_locked(path):
                path.unlink()

    def tidy(self) -> None:
        """Write the ledger anew, with only what is still there."""
        lines = []
        for name, checksums in sorted(self._checksums.items()):
            if (path := self.path / name).is_file():
                present = checksums & {sha256(path)} if len(checksums) > 1 else checksums
                rows = product([name], present or checksums, self._sources[name])
                lines += [json.dumps(row) + "\n" for row in sorted(rows)]
        write_text(self.path / LEDGER, "".join(lines))

    def _note(self, path: Path, checksum: str, source: str) -> None:
        self.current.add(path.name)
        self._checksums[path.name].add(checksum)
        self._sources[path.name].add(source)
        with (self.path / LEDGER).open("a") as ledger:
            ledger.write("\n" + json.dumps([path.name, checksum, source]))

    def _is_ours(self, path: Path) -> bool:
        is_known = (
            path.name in self._sources and path.is_file() and os.path.realpath(path) not in self._inputs
        )
        return is_known and sha256(path) in self._checksums[path.name]


@contextmanager
def opened(path: Path, inputs: Iterable[Path]) -> Iterator[Folder]:
    """The folder, for one run at a time."""
    with ExitStack() as stack:
        try:
            check_writable(path)
            stack.enter_context(FileLock(path / LOCK, timeout=0))
        except Timeout:
            raise InputError(
                f"Another run is writing to {path}. Wait for it, or choose another --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"Results cannot be written to {path} ({error.strerror}). Choose another --out."
            ) from None
        folder = Folder(path, inputs)
        stack.callback(folder.tidy)
        yield folder


def sha256(content: str | bytes | Path) -> str:
    """That of a file, or of what would be written to one."""
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
