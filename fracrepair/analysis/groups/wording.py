"""A study and its comparisons in words: the methods paragraph, the findings, and the table for a reader."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fracrepair import __version__
from fracrepair.analysis.groups.significance import LEVEL, p_text
from fracrepair.analysis.groups.table import PROCEDURE, SHARE, SUBJECT, WHOLE
from fracrepair.analysis.span_warnings import listed
from fracrepair.series import KINDS

if TYPE_CHECKING:
    from fracrepair.analysis.groups.comparison import Comparison

T_TESTS = {True: "the paired t test", False: "Welch's t test"}


def about_the_analysis(rows: pd.DataFrame, titles: dict[str, str], periods: Sequence[str]) -> Iterator[str]:
    failed, rows = rows.file[rows.series == ""], rows[rows.series != ""]
    if rows.empty:
        yield "No recording could be analysed."
        return
    values = listed(list(dict.fromkeys(KINDS[name].values for name in rows.series)))
    count, subjects = rows.file.nunique(), rows[SUBJECT].nunique()
    who = f" from {subjects:,} subjects" if subjects < count else ""
    yield f"In all, {count:,} recordings of {values}{who} were analysed with fracrepair {__version__}."
    if others := len({*failed} - {*rows.file}):
        yield f"Another {others:,} could not be analysed."
    # A step that only some recordings had says how many.
    procedures = rows.drop_duplicates("file")[PROCEDURE]
    counts = Counter(sentence for own in procedures for sentence in own)
    places = {sentence: place for own in procedures for place, sentence in enumerate(own)}
    for text in sorted(counts, key=places.__getitem__):
        clause = text if text[:2].isupper() else text[0].lower() + text[1:]
        yield text if counts[text] == count else f"In {counts[text]:,} of the recordings, {clause}"
    if list(periods) != [WHOLE]:
        yield f"Each recording was treated as a whole, and then measured by period ({listed(list(periods))})."
    if (shares := 100 * rows[SHARE]).any():
        yield f"The median share edited was {shares.median():.2g} %, and the largest {shares.max():.2g} %."
    for name, title in titles.items():
        if lacking := rows[name].isna().sum():
            spans = "recordings" if len(rows) == count else "periods"
            yield f"The {title} was withheld in {lacking:,} of the {len(rows):,} {spans}."


def about_the_tests(comparison: Comparison) -> Iterator[str]:
    """Only the tests that were run."""
    tests, rows, by = comparison.tests.dropna(subset="p"), comparison.rows, comparison.by
    if tests.empty:
        return
    how = " where they shared subjects, and otherwise by ".join(
        T_TESTS[k] for k in T_TESTS if k in {*tests.paired}
    )
    conditions = listed(list(dict.fromkeys(name for pair in comparison.pairs for name in pair.groups)))
    within = f" within each {comparison.within}," if comparison.within else ""
    yield f"The measures were compared by {by} ({conditions}),{within} two-sided, by {how}."
    if rows.duplicated([SUBJECT, by, *filter(None, [comparison.within])]).any():
        yield "The values of one subject in one condition were averaged."
    sizes = tests.first_n.where(tests.paired, tests.first_n + tests.second_n)
    alike: dict[str, list[str]] = {}
    for name, own in sizes.groupby(tests.measure, sort=False):
        span = " to ".join(dict.fromkeys(f"{count:,}" for count in (own.min(), own.max())))
        alike.setdefault(span, []).append(comparison.titles[str(name)])
    (most, _), *others = sorted(alike.items(), key=lambda item: -len(item[1]))
    exceptions = "".join(f", and {span} for the {listed(titles)}" for span, titles in others)
    yield f"Each test rested on {most} subjects{exceptions}."
    if tests.measure.duplicated().any():
        yield "For each measure, the p-values were adjusted by Holm's method; the 95 % intervals were not."
    yield "No correction was made for the number of measures."
    if pattern := comparison.pattern:
        smallest, largest = 10 ** pattern.log_scales[[0, -1]]
        yield (
            f"The scaling patterns of the whole recordings were compared at {len(pattern.log_scales)} box sizes "
            f"from {smallest:.0f} to {largest:,.0f}, by a permutation test on the largest absolute t over all "
            f"of them, with {len(pattern.null):,} labellings{' within pairs' * tests.paired.any().item()}."
        )


def findings(comparison: Comparison) -> Iterator[str]:
    """A sentence for each difference: what, where, in which direction and by how much."""
    tests = _with_decimals(comparison.tests).dropna(subset="p").query("measure != @SHARE")
    clear = tests[tests.p_holm <= LEVEL]
    for row in clear.itertuples():
        size, low, high = (
            f"{x:.{row.decimals}f}" for x in (abs(row.difference), *sorted(np.abs([row.low, row.high])))
        )
        yield (
            f"{f'In {row.within}, the' if row.within else 'The'} {comparison.titles[row.measure]} is {size} "
            f"{'higher' if row.difference > 0 else 'lower'} in {row.second} than in {row.first} "
            f"(95 % interval {low} to {high}; {p_text(row.p_holm)})."
        )
    if alike := [comparison.titles[name] for name in tests.measure.unique() if name not in {*clear.measure}]:
        yield f"By {comparison.by}, no difference beyond chance shows in the {listed(alike, 'or')}."
    if pattern := comparison.pattern:
        verdict = "differ" if pattern.apart else "differ no more than chance allows"
        yield f"Over all scales together, the scaling patterns of the whole recordings {verdict} ({pattern})."


def readable(comparison: Comparison, measures: Sequence[str] = ()) -> pd.DataFrame:
    """The tests as text: each side's mean, SD and count, their difference with its interval, and one p."""
    tests, titles = comparison.tests.copy(), comparison.titles | {SHARE: "share edited (%)"}
    tests.loc[tests.measure == SHARE, tests.columns.str.contains("difference|low|high|mean|sd")] *= 100
    is_one_pair = len({pair.groups for pair in comparison.pairs}) == 1
    rows = []
    for name in measures or titles:
        for _, test in _with_decimals(tests[tests.measure == name]).iterrows():
            form = f"z,.{test.decimals}f"
            row = {"Measure": titles[name]} | (
                {f"In {comparison.within}": test.within} if test.within else {}
            )
            for side in ("first", "second"):
                mean, sd, count = (test[f"{side}_{key}"] for key in ("mean", "sd", "n"))
                text = f"{mean:{form}} ± {sd:{form}} (n = {count})" if count > 1 else f"n = {count}"
                row |= {f"{test[side]} ": text} if is_one_pair else {side.title(): f"{test[side]}: {text}"}
            difference = f"{test.difference:+{form}} ({test.low:{form}} to {test.high:{form}})"
            row["Difference (95 % interval)"] = "not compared" if np.isnan(test.p) else difference
            rows.append(row | {"p": "" if np.isnan(test.p) else p_text(test.p_holm)[2:].removeprefix("= ")})
    return pd.DataFrame(rows)


def _with_decimals(tests: pd.DataFrame) -> pd.DataFrame:
    """Each measure gets enough for two digits of its usual 95 % interval's width, and at least one."""
    widths = (tests.high - tests.low).groupby(tests.measure).transform("median")
    decimals = 1 - np.floor(np.log10(widths.where(widths > 1e-12, 0.1)))
    return tests.assign(decimals=decimals.clip(lower=1).astype(int))
