"""Which files a report's run has read, so that its page can name their database and a check their change."""

import hashlib
import json
import os
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

# Names the log. The kernel of a report and all its workers inherit it, and append to one file.
LOG_VARIABLE = "FRACREPAIR_READ_LOG"


def note_read(path: Path, database: str = "") -> None:
    """Log a file, if a report is being made."""
    if log := os.environ.get(LOG_VARIABLE):
        with suppress(OSError), Path(log).open("a", encoding="ascii") as stream:
            stream.write(json.dumps([os.path.realpath(path), path.name, database]) + "\n")


def checksums(log: Path) -> tuple[dict[str, str], list[str]]:
    """A checksum for each database and each name of another file that was read, and those databases."""
    entries = [json.loads(line) for line in log.read_text("ascii").splitlines()] if log.exists() else []
    names = {path: name.encode(errors="replace").decode() for path, name, _ in entries}
    databases = {path: database for path, _, database in entries if database}
    found = defaultdict(list)
    for path, name in (names | databases).items():
        with suppress(OSError), Path(path).open("rb") as stream:
            found[name].append(hashlib.file_digest(stream, "sha256").digest())
    joined = {name: hashlib.sha256(b"".join(sorted(each))).hexdigest()[:16] for name, each in found.items()}
    return dict(sorted(joined.items())), sorted(set(databases.values()))
