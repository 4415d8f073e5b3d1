"""What one run of a notebook found, and the JSON file that stores it."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fracrepair.checks import InputError
from fracrepair.io.archive import credited
from fracrepair.io.files import write_text
from fracrepair.io.provenance import checksums
from fracrepair.report.notebooks import COHORTS, RECORD

FORMAT, FORMAT_VERSION = "fracrepair-report", 4
# The cell with this tag draws the picture for the index. It is kept under this name beside the tables.
COVER_TAG, PICTURE = "cover", "picture.png"


@dataclass(frozen=True)
class Outcome:
    """A run's claims and provenance.

    `given` holds the parameters that were passed, which repeat the run; `parameters` shows the values that
    all of them took. From format 4, a path there has no folders. `error` is empty unless a cell failed.
    Formats 1 and 2 lack the fields after it, and format 3 the last two: a checksum of each file or database
    that was read, and the lines of text that were computed.
    """

    notebook: str
    title: str
    given: dict[str, Any]
    parameters: dict[str, str]
    versions: dict[str, str]
    source: str
    simulated: bool
    claims: list[dict[str, Any]]
    error: str
    finding: str = ""
    picture_alt: str = ""
    conclusions: list[dict[str, Any]] = field(default_factory=list)
    data: dict[str, str] | None = None
    text: list[str] | None = None

    @classmethod
    def from_notebook(cls, name: str, executed: Any, given: dict[str, Any], error: str, log: Path) -> Outcome:
        found = list(records(executed))
        run = next((record for record in found if record["kind"] == "run"), {})
        sources = [record for record in found if record["kind"] == "source"]
        data, databases = checksums(log)
        described = [record["description"] for record in sources]
        described += [credited(each) for each in databases if f"{each} (" not in "".join(described)]
        titles = [f"# {record['title']}" for record in found if record["kind"] == "title"]
        titles += [cell.source for cell in executed.cells if cell.cell_type == "markdown"]
        return cls(
            notebook=name,
            title=titles[0][2:].partition("\n")[0] if titles and titles[0].startswith("# ") else name,
            given=given,
            parameters=dict(run.get("parameters") or {key: repr(value) for key, value in given.items()}),
            versions=dict(run.get("versions", {})),
            source="; ".join(described) or ("your files" if data else ""),
            simulated=any(record["simulated"] for record in sources),
            claims=[dict(claim) for record in found for claim in record.get("claims", ())],
            error=error,
            finding=next((record["finding"] for record in found if "finding" in record), ""),
            picture_alt=cover(executed).get("text/plain", ""),
            conclusions=[dict(row) for record in found for row in record.get("conclusions", ())],
            data=data,
            text=_computed_text(executed),
        )

    @property
    def is_on_a_cohort(self) -> bool:
        """Whether it is a report on data that the user chose. Its `notebook` then names that data too."""
        return any(
            self.given.get(name) or self.parameters.get(name, "''") not in ("''", "None") for name in COHORTS
        )

    def lines(self) -> list[str]:
        """For the terminal: the finding, each conclusion with its verdict, and any check that was missed."""
        lines = [html.unescape(self.finding)] if self.finding else []
        for row in self.conclusions:
            others = ", but other interpretations differ" if row["agreement"] == "differ" else ""
            lines.append(f"{row['verdict'].capitalize()}{others}: {row['conclusion']}")
        return lines + [f"Check missed: {row['claim']}" for row in self.claims if row["verdict"] == "missed"]

    def save(self, path: Path) -> None:
        content = {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(self)}
        write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def stored_outcomes(folder: Path) -> list[Outcome]:
    """The outcomes in a folder of reports. Other JSON files there are passed over."""
    outcomes = []
    for path in sorted(folder.glob("*.json")):
        text = path.read_text(encoding="utf-8", errors="replace")
        if f'"{FORMAT}"' not in text:
            continue
        try:
            content = json.loads(text)
            newer = content["format_version"] > FORMAT_VERSION
            if not newer:
                known = content.keys() & Outcome.__dataclass_fields__
                outcomes.append(Outcome(**{name: content[name] for name in known}))
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged ({error!r}). Delete it, and run its notebook.") from None
        if newer:
            raise InputError(f"{path} was written by a newer fracrepair. Upgrade to read it.")
    return outcomes


def records(executed: Any) -> Iterator[dict[str, Any]]:
    """The records that `Page` left in a notebook's outputs."""
    for cell in executed.cells:
        for output in cell.get("outputs", ()):
            if record := output.get("metadata", {}).get(RECORD):
                yield record


def cover(executed: Any) -> dict[str, str]:
    """The data of the notebook's cover figure, or else of its first. Empty if it has none."""
    tagged = [cell for cell in executed.cells if COVER_TAG in cell.metadata.get("tags", ())]
    outputs = (output for cell in tagged + executed.cells for output in cell.get("outputs", ()))
    return next((output.data for output in outputs if "image/png" in output.get("data", {})), {})


def _computed_text(executed: Any) -> list[str]:
    """Each line that a cell said or printed. An object's address differs from run to run, and is left out."""
    lines = []
    for output in (output for cell in executed.cells for output in cell.get("outputs", ())):
        data = output.get("data", {})
        if output.get("name") == "stdout":
            lines.append(output.text)
        elif "text/markdown" in data:
            lines.append(" ".join(html.unescape(data["text/markdown"]).split()) + "\n")
        elif text := "image/png" not in data and data.get("text/plain"):
            lines.append(f"{text}\n")
    return [line for line in re.sub(" at 0x[0-9a-fA-F]+", "", "".join(lines)).splitlines() if line.strip()]
