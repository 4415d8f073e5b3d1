"""The one way in which many recordings are analysed: for `fr.study`, and for `fracrepair analyze`."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any, NamedTuple

from fracrepair.analysis import decisions
from fracrepair.analysis.api import measure_timeline, repaired_timeline
from fracrepair.analysis.inputs import Input, convert
from fracrepair.analysis.measures.even_boxes import FEWEST_VALUES, size_of, suitable_range
from fracrepair.analysis.measures.own import as_measures
from fracrepair.analysis.over_time.periods import Periods, period_spans
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.rows import Record
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.spans import Span
from fracrepair.analysis.stored import describe, plain
from fracrepair.analysis.study.sources import Task
from fracrepair.analysis.timeline import Timeline
from fracrepair.checks import InputError
from fracrepair.parallel import packed, parallel_map

DIED = "Its worker died, most often for lack of memory or by a fault in a measure's own code."


class Outcome(NamedTuple):
    """How one recording fares.

    Attributes:
        record: its stored result, which is empty if it could not be analysed.
        texts: the content of its further outputs, by suffix.
        is_earlier: whether the record is that of an earlier run.
        boxes: the study's range, once that is chosen. It is empty if no series can set one.
        repaired: what was done with it, while it waits for that range.
    """

    task: Task
    record: Record = {}  # noqa: RUF012 (it is never changed)
    error: str = ""
    texts: Mapping[str, str] = {}
    is_earlier: bool = False
    boxes: tuple[int, ...] | None = None
    repaired: tuple[Input, Timeline] | None = None


@dataclass(frozen=True, kw_only=True)
class Job:
    """What to do with each recording.

    Attributes:
        reading, masks: options of `fr.read`, and those of `fr.analyze` that go by position.
        reviews: the entries of a file of decisions. With `must_be_reviewed`, one must be on the recording.
        outputs: a function for each further output, by its suffix. It gives the text, or None.
    """

    settings: Settings
    reading: Mapping[str, Any]
    measures: Any = None
    masks: Mapping[str, Any] = field(default_factory=dict)
    reviews: list[dict[str, Any]] = field(default_factory=list)
    must_be_reviewed: bool = False
    outputs: Mapping[str, Callable[[Task, Analysis, Periods | None], Any]] = field(default_factory=dict)

    def __call__(self, begun: Outcome) -> Outcome:
        task = begun.task
        try:
            source, timeline = begun.repaired or self.repair(task)
            record = {}
            if timeline.plan.kind.main[0] == "dfa" and "dfa" not in as_measures(self.measures, self.settings):
                record = plain({"sizes": _sizes(replace(timeline), task), "boxes": begun.boxes})
                if begun.boxes is None:
                    return Outcome(task, record, repaired=(source, timeline))
            return self._finished(task, self.measure(source, timeline, begun.boxes), record)
        except (Exception, SystemExit) as error:  # one recording must not stop a night's batch
            return Outcome(task, error=task.explain(error))

    def repair(self, task: Task) -> tuple[Input, Timeline]:
        # What is in memory goes to `convert` as it is, so that masks and units mean what they do there.
        has_options = any(value is not None for name, value in self.reading.items() if name != "series")
        x = (
            task.read(self.reading)
            if has_options or task.given is None or callable(task.given)
            else task.given
        )
        source = convert(x, self.masks.get("marked"), self.masks.get("trusted"), self.settings)
        recording = source.recording
        decided = self.masks.get("decisions") or decisions.find(self.reviews, recording)
        if decided is None and self.reviews and self.must_be_reviewed:
            raise InputError(f"The file of --decisions {decisions.NOT_REVIEWED}")
        if decided is None and recording.name in decisions.reviewed_names(self.reviews):
            recording = replace(recording, warnings=(*recording.warnings, decisions.NOT_APPLIED))
        source = replace(
            source, recording=recording, decisions=decisions.decisions_for(recording, decided or {})
        )
        return source, repaired_timeline(source, self.settings)

    def measure(self, source: Input, timeline: Timeline, boxes: Any) -> Analysis:
        timeline = replace(timeline, plan=timeline.plan._replace(boxes=boxes and tuple(boxes)))
        own = as_measures(self.measures, self.settings)
        return measure_timeline(source, timeline, own)

    def _finished(self, task: Task, analysis: Analysis, record: Record) -> Outcome:
        """The recording's own numbers are worth keeping, whatever becomes of its periods and outputs."""
        record, periods, texts, failures = describe(analysis) | record, None, {}, []
        try:
            if task.episodes:
                periods = analysis._periods(task.episodes)
                record["periods"] = plain(periods.records)
        except InputError as error:
            failures.append(f"Its periods could not be measured: {error}")
        for suffix, make in self.outputs.items():
            try:
                texts[suffix] = make(task, analysis, periods)
            except Exception as error:
                failures.append(f"Its numbers are kept, but its {suffix} failed: {task.explain(error)}")
        return Outcome(task, record, " ".join(failures), {key: text for key, text in texts.items() if text})


def run(
    tasks: Sequence[Task],
    job: Job,
    workers: int | None,
    earlier: Mapping[str, Record] = {},
    progress: Any = None,
) -> Iterator[Outcome]:
    """Each task's outcome as it arrives. One that fails stops nothing, and an `earlier` record is kept.

    Series whose boxes would suit their length wait, repaired, until one range is chosen for them all.
    """
    sendable = packed(job)

    def done(begun: list[Outcome]) -> Iterator[Outcome]:
        if sendable is None or not begun:
            return map(job, begun)
        return parallel_map(
            sendable, begun, workers, progress, if_lost=lambda each: Outcome(each.task, error=DIED)
        )

    kept = [Outcome(task, earlier[task.label], is_earlier=True) for task in tasks if task.label in earlier]
    waiting = []
    for outcomes in (kept, done([Outcome(task) for task in tasks if task.label not in earlier])):
        for outcome in outcomes:
            if "sizes" in outcome.record:
                waiting.append(outcome)
            else:
                yield outcome
    boxes = shared_range([outcome.record["sizes"] for outcome in waiting])
    yield from (each for each in waiting if each.record["boxes"] == list(boxes))
    yield from done([each._replace(boxes=boxes) for each in waiting if each.record["boxes"] != list(boxes)])


def shared_range(sizes: Sequence[Mapping[str, Sequence[int]]]) -> tuple[int, ...]:
    """The boxes that suit the shortest series, of those that reach half the median size of their period.

    >>> shared_range([{"walk": (count, count)} for count in (66, 240, 260, 280)])
    (4, 60)
    >>> shared_range([{"walk": (260, 260)}] * 3 + [{"walk": (260, 260), "turn": (70, 70)}])
    (4, 65)
    """
    every = [size for own in sizes for size in own.values()]
    counts, setting = Counter(period for own in sizes for period in own), []
    for period, count in counts.items():
        found = [own[period] for own in sizes if period in own]
        # A period that only a few have is judged beside all series.
        peers = found if 2 * count > max(counts.values()) else every
        usual_count, usual_longest = map(median, zip(*peers, strict=True))
        setting += [size for size in found if 2 * size[0] >= usual_count and 2 * size[1] >= usual_longest]
    return suitable_range(*map(min, zip(*setting, strict=True))) if setting else ()


def _sizes(timeline: Timeline, task: Task) -> dict[str, tuple[int, int]]:
    """That of each of its periods that could be measured, or of the whole."""
    spans = {"": Span.whole(timeline)} if task.episodes is None else {}
    try:
        spans |= {name: span for name, span, _ in period_spans(timeline, task.episodes or ())}
    except InputError:  # measuring them will say why
        return {}
    usable = {name: size_of(span) for name, span in spans.items() if not span.refusal}
    return {name: size for name, size in usable.items() if size[0] >= FEWEST_VALUES}
