"""The widget of `result.review()`."""

import html
import io
import os
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets

from fracrepair.analysis import decisions
from fracrepair.analysis.api import analyze_input
from fracrepair.analysis.decisions import BAD, GOOD, Decisions
from fracrepair.analysis.influence import groups_to_review, influences, suspects
from fracrepair.analysis.measures.built_in import TITLES
from fracrepair.analysis.result import Analysis
from fracrepair.checks import InputError, check_choice, check_count
from fracrepair.io.ecg import signal_of
from fracrepair.plots.suspect import view

# Seconds after a click, and after its work is done, in which another is half of a double click.
DOUBLE_CLICK, REACTION = 0.5, 0.15


class Review(ipywidgets.VBox):
    """Shows one suspect at a time, or any other value, and analyses the recording again after each decision.

    Attributes:
        suspects: the `.positions` and the present `.influence` of each, in the order in which they are shown.
    """

    def __init__(self, result: Analysis, ecg: Any = None, rate: float | None = None) -> None:
        if not result.settings.repair:
            raise InputError("Repair is off, so a decision would change nothing. Analyse with repair=True.")
        self._first = self._result = result
        self._signal = signal_of(result.recording, ecg, rate)
        self._decisions, self.suspects = result.decisions, suspects(result)
        self._number, self._positions = 0, self.suspects[0].positions if self.suspects else range(1)
        self._find_the_first_undecided()
        # Before each decision: the decisions, the suspect's number, and the positions decided.
        self._history: list[tuple[Decisions, int, range]] = []
        # What this review last read from each file, or wrote to it.
        self._known: dict[Path, Decisions] = {}
        # The decisions that came from elsewhere, and those of them that the user has made again here.
        self._inherited = result.decisions
        self._repeated: Decisions = {}
        super().__init__(self._parts())
        self._show()

    @property
    def decisions(self) -> Decisions:
        """The word on each value so far, by position, as `fr.analyze` takes it. A change to it counts."""
        return self._decisions

    @property
    def result(self) -> Analysis:
        """The analysis with the decisions so far."""
        if self.decisions != self._result.decisions:
            self._take(self.decisions)
        return self._result

    def decide(self, word: str | None, position: int | None = None) -> None:
        """Call the value at `position` "good" or "bad". None takes that back.

        With no position it is the values that are shown, and after a suspect the next one is shown.
        """
        check_choice("word", word, (GOOD, BAD, None))
        if position is not None:
            check_count("position", position, low=0)
        positions = self._positions if position is None else range(position, position + 1)
        before = dict(self.decisions)
        self._take(_with(before, positions, word))
        if word:
            self._repeated |= {at: word for at in positions if self._inherited.get(at) == word}
        if self.decisions != before:
            self._history.append((before, self._number, positions))
        if word and position is None and self._is_at_a_suspect:
            self._step(1)
        else:
            self._show()

    def undo(self) -> None:
        """Take back the last decision, and show its values again."""
        if not self._history:
            raise InputError("There is nothing to undo. Clear takes back a decision from an earlier review.")
        before, self._number, self._positions = self._history.pop()
        others = _with(self.decisions, self._positions, None)
        restored = {at: word for at, word in before.items() if at in self._positions}
        self._take(others | restored)
        self._show()

    def resume(self, path: str | os.PathLike[str]) -> None:
        """Add the decisions in a file to those made here, and show the first undecided value."""
        file = decisions.located(path)
        self._merge(file, decisions.decisions_for(self._first.recording, file))
        is_open = self._find_the_first_undecided()
        self._show("" if is_open or not self.suspects else "Every flagged or doubtful value is decided.")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the decisions for `fr.analyze(decisions=path)`. Any that the file holds are resumed first."""
        file, recording = decisions.located(path), self.result.recording
        if file.exists() and (saved := decisions.find(decisions.read_entries(file), recording)):
            self._merge(file, saved)
        decisions.save(file, recording, self.decisions)
        self._known[file] = dict(self.decisions)
        self._show()

    def _merge(self, file: Path, saved: Decisions) -> None:
        known, own = self._known.get(file, {}), self.decisions
        if (together := decisions.merged(own, saved, known, self._inherited, self._repeated)) != own:
            self._take(together)
        self._inherited |= dict(self.decisions.items() - own.items())
        # To undo a decision of this review then brings back the earlier one at that place.
        for before, _, _ in self._history:
            before |= dict(saved.items() - known.items()) | before
        self._known[file] = saved

    @property
    def _is_at_a_suspect(self) -> bool:
        return bool(self.suspects) and self.suspects[self._number].positions == self._positions

    def _take(self, decided: Decisions) -> None:
        """Analyse with these decisions. The suspects keep their order, and any new ones go last."""
        source = self._first.source
        source = replace(source, decisions=decisions.decisions_for(source.recording, decided))
        self._result = analyze_input(source, self._first.settings, self._first.own_measures)
        self._decisions = self._result.decisions
        groups = [suspect.positions for suspect in self.suspects]
        listed = {position for group in groups for position in group}
        groups += [group for group in groups_to_review(self._result) if not listed.issuperset(group)]
        self.suspects = influences(self._result, groups)

    def _find_the_first_undecided(self) -> bool:
        """Go to it, if there is one."""
        for number, suspect in enumerate(self.suspects):
            if not self.decisions.keys() >= {*suspect.positions}:
                self._number, self._positions = number, suspect.positions
                return True
        return False

    def _step(self, change: int) -> None:
        """Show another suspect. From any other value, the way leads back to the one that was left."""
        wanted = self._number + change * self._is_at_a_suspect
        if self.suspects:
            self._number = min(max(wanted, 0), len(self.suspects) - 1)
            self._positions = self.suspects[self._number].positions
        self._show("That was the last. Remember to save." if wanted >= len(self.suspects) > 0 else "")

    def _go_to(self, position: int) -> None:
        if position != self._positions.start:
            self._positions = range(position, position + 1)
            self._show()

    def _save_and_say(self) -> None:
        try:
            self.save(self._file.value)
        except (InputError, OSError, ValueError) as error:
            raise InputError(f"Not saved. {error}") from None
        saved = f"Saved the decisions on {len(self.decisions):,} value(s) in {self._file.value}."
        self._message.value = html.escape(saved)

    def _parts(self) -> list[ipywidgets.Widget]:
        self._question, self._exponent, self._message, self._offer = (ipywidgets.HTML() for _ in range(4))
        wide, last = {"max_width": "100%", "width": "760px"}, len(self._first.recording) - 1
        self._picture = ipywidgets.Image(format="png", layout=wide)
        self._place = ipywidgets.BoundedIntText(self._positions.start, 0, last, description="Position")
        self._place.layout.width = "13em"
        self._slider = ipywidgets.IntSlider(
            self._positions.start, 0, last, readout=False, continuous_update=False, layout=wide
        )
        for control in (self._place, self._slider):
            control.observe(lambda change: self._go_to(change["new"]), "value")
        self._file = ipywidgets.Text(decisions.newest_file(self._first.recording), description="File")
        self._file.observe(lambda _: self._show_offer(), "value")
        self._resume = self._button("Resume", lambda: self.resume(self._file.value))
        choices = [
            self._button("Back", lambda: self._step(-1), once=False),
            self._button("Good", lambda: self.decide(GOOD)),
            self._button("Bad", lambda: self.decide(BAD)),
            self._button("Skip", lambda: self._step(1), once=False),
            self._button("Undo", self.undo),
            self._button("Clear", lambda: self.decide(None)),
        ]
        rows = [self._place, *choices], [self._file, self._button("Save", self._save_and_say), self._resume]
        deciding, saving = (ipywidgets.HBox(row, layout={"flex_flow": "row wrap"}) for row in rows)
        looking = [self._offer, self._question, self._picture, self._slider]
        return [*looking, deciding, self._exponent, saving, self._message]

    def _button(self, name: str, action: Callable[[], None], once: bool = True) -> ipywidgets.Button:
        """A button that shows any error in the widget. With `once`, a double click counts as one."""
        ready = 0.0

        def clicked(_: object) -> None:
            nonlocal ready
            if (start := time.monotonic()) < ready and once:
                return
            try:
                action()
            except InputError as error:
                self._message.value = html.escape(str(error))
            # A click that came during the work waits in the kernel's queue, and arrives as that ends.
            ready = max(start + DOUBLE_CLICK, time.monotonic() + REACTION)

        button = ipywidgets.Button(description=name, layout={"width": "6em"})
        button.on_click(clicked)
        return button

    def _show(self, message: str = "") -> None:
        result, first, last = self.result, self._positions[0], self._positions[-1]
        name, exponent = next(iter(result.exponents.items()))
        (shown,) = influences(result, [self._positions])
        effect = "" if exponent.withheld else f" It can move the exponent by about {shown.influence:.2g}."
        view(result, self._positions, self._signal).savefig(png := io.BytesIO(), format="png")
        self._picture.value = png.getvalue()
        self._place.value = self._slider.value = first
        where = f"position {first:,}" if first == last else f"positions {first:,} to {last:,}"
        if self._is_at_a_suspect:
            where = f"{self._number + 1:,} of {len(self.suspects):,}: {where}"
        lead = "" if self.suspects else "No value is flagged or doubtful, but you can go to any. "
        heading = where[0].upper() + where[1:]
        self._question.value = f"{lead}<b>{heading}.</b> {_state(result, self._positions)}{effect}"
        is_saved = self.decisions in (self._known.values() or [self._first.decisions])
        self._exponent.value = html.escape(
            f"With {len(self.decisions):,} value(s) decided, the {TITLES[name]} exponent is {exponent}. "
            f"At the start it was {self._first.exponents[name]}."
        ) + ("" if is_saved else " <b>Not yet saved.</b>")
        self._message.value = message
        self._show_offer()

    def _show_offer(self) -> None:
        """Point out the decisions that the named file holds, and this review has not seen."""
        saved = decisions.saved_in(self._file.value, self._first.recording)
        seen = self._first.decisions | self._known.get(decisions.located(self._file.value or "."), {})
        count = len(saved.keys() - self.decisions.keys() - seen.keys())
        offer = f"{html.escape(self._file.value)} holds {count:,} earlier decision(s) on this recording"
        self._offer.value = f"<b>{offer}.</b> Press Resume to go on from them." if count else ""
        self._resume.layout.display = None if count else "none"


def _with(decided: Decisions, positions: range, word: str | None) -> Decisions:
    others = {position: old for position, old in decided.items() if position not in positions}
    return others | (dict.fromkeys(positions, word) if word else {})


def _state(result: Analysis, positions: range) -> str:
    words = {at: word for at, word in result.decisions.items() if at in positions}
    if not words:
        return f"Its chance of being bad is {result.detection.probability[positions].max():.0%}."
    if len(words) == len(positions) and len(set(words.values())) == 1:
        return f"<b>You called it {words[positions[0]]}.</b>"
    return f"<b>You called {', '.join(f'{at:,} {word}' for at, word in words.items())}.</b>"
