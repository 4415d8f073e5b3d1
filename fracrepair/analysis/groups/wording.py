"""A study and its comparisons in words: the methods paragraph, the findings, and the table for a reader."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fracrepair.analysis.groups.significance import LEVEL, TINY, p_text
from fracrepair.analysis.rows import PROCEDURE, RELEASE, SHARE, SUBJECT, WHOLE, is_logarithmic
from fracrepair.analysis.span_warnings import listed
from fracrepair.series import KINDS

if TYPE_CHECKING:
    from fracrepair.analysis.groups.comparison import Comparison

RATIO = ".3g"


def methods(
    rows: pd.DataFrame, titles: dict[str, str], periods: Sequence[str], comparisons: Iterable[Comparison]
) -> str:
    """What was done, as a paragraph for a paper. What holds for several comparisons is said once, last."""
    on_tests = [sentence for each in comparisons for sentence in _about_the_tests(each)]
    once = reversed(dict.fromkeys(reversed(on_tests)))
    return " ".join([*_about_the_analysis(rows, titles, periods), *once])


def _about_the_analysis(rows: pd.DataFrame, titles: dict[str, str], periods: Sequence[str]) -> Iterator[str]:
    failed, rows = rows.file[rows.series == ""], rows[rows.series != ""]
    if rows.empty:
        yield "No recording could be analysed."
        return
    recordings = rows.drop_duplicates(rows.columns.intersection(["file", "group", SUBJECT]))
    count, subjects = len(recordings), rows[SUBJECT].nunique()
    values = listed([KINDS[name].values for name in rows.series.unique()])
    releases = listed(sorted({*rows[RELEASE]}))
    who = f" from {subjects:,} subjects" if subjects < count else ""
    yield f"In all, {count:,} recordings of {values}{who} were analysed with fracrepair {releases}."
    if others := len({*failed} - {*rows.file}):
        yield f"Another {others:,} could not be analysed."
    # A step that only some recordings had says how many.
    counts = Counter(sentence for own in recordings[PROCEDURE] for sentence in own)
    places = {sentence: place for own in recordings[PROCEDURE] for place, sentence in enumerate(own)}
    for text in sorted(counts, key=places.__getitem__):
        clause = text if text[:2].isupper() else text[0].lower() + text[1:]
        yield text if counts[text] == count else f"In {counts[text]:,} of the recordings, {clause}"
    if list(periods) != [WHOLE]:
        yield f"Each recording was treated as a whole, and then measured by period ({listed(list(periods))})."
    if (shares := 100 * rows[SHARE]).any():
        yield f"The median share edited was {shares.median():.2g} %, and the largest {shares.max():.2g} %."
    lacking = rows[list(titles)].isna().sum()
    if withheld := [f"{lacking[name]:,} for the {_called(name, titles)}" for name in titles if lacking[name]]:
        spans = "recordings" if len(rows) == count else "periods"
        yield f"Of the {len(rows):,} {spans}, there was no value in {listed(withheld)}."


def _about_the_tests(comparison: Comparison) -> Iterator[str]:
    """Only the tests that were run."""
    tests, rows, by = comparison.tests.dropna(subset="p"), comparison.rows, comparison.by
    if tests.empty:
        return
    how = "the paired t test" if tests.paired.any() else "Welch's t test"
    if tests.paired.nunique() > 1:
        how += " where they shared subjects, and otherwise by Welch's"
    sizes = tests.first_n.where(tests.paired, tests.first_n + tests.second_n)
    conditions, subjects = (
        listed(comparison.conditions[by]),
        " to ".join(map(str, sorted({min(sizes), max(sizes)}))),
    )
    within = f" within each {comparison.within}" if comparison.within else ""
    yield (
        f"The measures were compared by {by} ({conditions}){within}, by {how}, two-sided, with {subjects} "
        "subjects in each test."
    )
    if logged := [comparison.titles[name] for name in tests.measure.unique() if is_logarithmic(rows, name)]:
        yield f"The logarithm was compared for the {listed(logged)}, which gives a ratio of geometric means."
    if rows.duplicated([SUBJECT, by, *filter(None, [comparison.within])]).any():
        yield "The values of one subject in one condition were averaged."
    if tests.measure.duplicated().any():
        yield "For each measure, the p-values were adjusted by Holm's method; the 95 % intervals were not."
    yield "No correction was made for the number of measures."
    if pattern := comparison.pattern:
        smallest, largest = 10 ** pattern.log_scales[[0, -1]]
        within = " within pairs" if tests.paired.any() else ""
        yield (
            f"The scaling patterns of the whole recordings were compared at {len(pattern.log_scales)} box "
            f"sizes from {smallest:.0f} to {largest:,.0f}, by a permutation test on the largest absolute t "
            f"over all of them, with {len(pattern.null):,} labellings{within}."
        )


def findings(comparison: Comparison) -> Iterator[str]:
    """A sentence for each difference: what, where, in which direction and by how much."""
    tests = comparison.tests.dropna(subset="p").query("measure != @SHARE")
    clear = tests[tests.p_holm <= LEVEL]
    for test in clear.itertuples():
        form = _form_for(tests[tests.measure == test.measure])
        where = f"In {comparison.within} {test.within}, the" if test.within else "The"
        size, low, high = abs(test.difference), *sorted([abs(test.low), abs(test.high)])
        how = f"{'higher' if test.difference > 0 else 'lower'} in {test.second} than"
        if is_logarithmic(comparison.rows, test.measure):
            size, low, high, form = test.ratio, test.ratio_low, test.ratio_high, RATIO
            how = f"times as high in {test.second} as"
        yield (
            f"{where} {_called(test.measure, comparison.titles)} is {size:{form}} {how} in {test.first} "
            f"(95 % interval {low:{form}} to {high:{form}}; {p_text(test.p_holm)})."
        )
    others = tests.measure[~tests.measure.isin(clear.measure)].unique()
    if alike := [_called(name, comparison.titles) for name in others]:
        yield f"By {comparison.by}, no difference beyond chance shows in the {listed(alike, 'or')}."
    if pattern := comparison.pattern:
        verdict = "differ" if pattern.apart else "differ no more than chance allows"
        yield f"Over all scales together, the scaling patterns of the whole recordings {verdict} ({pattern})."


def readable(comparison: Comparison, measures: Sequence[str] = ()) -> pd.DataFrame:
    """The tests as text: each side's mean, SD and count, their difference with its interval, and one p."""
    tests, titles = comparison.tests.copy(), comparison.titles | {SHARE: "share edited (%)"}
    tests.loc[tests.measure == SHARE, tests.columns.str.contains("difference|low|high|mean|sd")] *= 100
    conditions, rows = comparison.conditions[comparison.by], []
    for name in measures or titles:
        own = tests[tests.measure == name]
        form, on_log = _form_for(own), is_logarithmic(comparison.rows, name)
        for _, test in own.iterrows():
            sides = []
            for side in ("first", "second"):
                mean, sd, count = (test[f"{side}_{key}"] for key in ("mean", "sd", "n"))
                text = f"{mean:{form}} ± {sd:{form}}"
                if on_log:
                    text = f"{np.exp(mean):{',.0f' if mean > np.log(100) else '.3g'}} ×/÷ {np.exp(sd):.2f}"
                text = f"{text} (n={count})" if count > 1 else f"n={count}"
                sides.append(f"{test[side]}: {text}" if len(conditions) > 2 else text)
            difference = f"{test.difference:+{form}} ({test.low:{form}} to {test.high:{form}})"
            if on_log:
                difference = (
                    f"ratio {test.ratio:{RATIO}} ({test.ratio_low:{RATIO}} to {test.ratio_high:{RATIO}})"
                )
            p = p_text(test.p_holm).removeprefix("p ").removeprefix("= ").replace(" ", "")
            found = ["not compared", ""] if np.isnan(test.p) else [difference, p]
            rows.append([titles[name], *filter(None, [test.within]), *sides, *found])
    sides = ["first", "second"] if len(conditions) > 2 else conditions
    headings = ["measure", *filter(None, [comparison.within]), *sides, "difference (95 % interval)", "p"]
    return pd.DataFrame(rows, columns=headings)


def _called(name: str, titles: dict[str, str]) -> str:
    """The user's own measure has only its name, which may be no noun."""
    return f"measure {name}" if titles[name] == name and name != "mean" else titles[name]


def _form_for(tests: pd.DataFrame) -> str:
    """The format of a measure's numbers: two digits of its usual 95 % interval, and at least one decimal."""
    width = (tests.high - tests.low).median()
    return f"z,.{max(1 - int(np.floor(np.log10(width))), 1) if width > TINY else 2}f"
