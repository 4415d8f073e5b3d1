"""The page on a study's groups and periods. Notebooks show its parts."""

from collections.abc import Sequence

from fracrepair.analysis.groups import wording
from fracrepair.analysis.groups.cautions import unequal_repair
from fracrepair.analysis.groups.comparison import Comparison
from fracrepair.analysis.rows import SHARE
from fracrepair.analysis.study.result import Study
from fracrepair.plots import groups
from fracrepair.report.page import Page, literal


def study_report(page: Page, study: Study, comparisons: Sequence[Comparison]) -> None:
    """Show what differed, the tests, the warnings, every subject, the patterns and the methods paragraph."""
    for comparison in comparisons:
        show_findings(page, comparison)
        page.say(f"## By {comparison.by}")
        show_differences(page, comparison)
    page.say("""
        A large p-value does not show that two conditions are alike: the 95 % interval says how far apart they
        could still be. Each measure is tested on its own, so choose the one that matters before you look.
    """)
    if warnings := [*(text for each in comparisons for text in each.warnings), *study.warnings]:
        page.summary("Read the [warnings](#Warnings) before you report this.")
        page.say("## Warnings")
    for warning in dict.fromkeys(warnings):
        page.warn(warning)
    page.say("## Every subject")
    show_subjects(page, comparisons[0])
    if comparisons[0].pattern:
        page.say("## Scaling patterns\n\nA pattern is the slope of the DFA curve at every box size.")
        show_patterns(page, comparisons[0])
    page.say(f"## Methods paragraph\n\n> {literal(study.methods)}")


def show_findings(page: Page, comparison: Comparison) -> None:
    sentences = list(wording.findings(comparison))
    if any(unequal_repair(pair.differences[SHARE]) for pair in comparison.pairs):
        sentences.append(
            f"The share edited differs by {comparison.by}. Unequal repair alone can make a difference."
        )
    page.summary("\n".join(f"- {literal(sentence)}" for sentence in sentences))


def show_differences(page: Page, comparison: Comparison, measures: Sequence[str] = ()) -> None:
    caption = "Mean ± SD over subjects. Each difference is the second less the first."
    if "ratio" in comparison.tests:
        caption += " A power or a ratio has its geometric mean and SD, and the second over the first."
    if any(pair.paired for pair in comparison.pairs):
        caption += " A paired test counts only those who have both values."
    if len(comparison.pairs) > 1:
        caption += (
            " Each p-value has Holm's correction for all the rows of its measure; the intervals do not."
        )
    page.table(wording.readable(comparison, measures), "differences_as_text", caption, stacked=True)
    page.table(comparison.to_frame(), "differences", "", show=False)


def show_subjects(page: Page, comparison: Comparison) -> None:
    page.figure(
        groups.measures(comparison),
        "A dot for each subject, and a bar at each mean. Any lines join the same subject. The share edited "
        "is how much of a recording had to be repaired.",
        "A panel for each measure and the share edited, with a column of dots for each condition.",
    )


def show_patterns(page: Page, comparison: Comparison) -> None:
    if not (pattern := comparison.pattern):
        return page.say("Too few of these recordings have a scaling pattern.")
    page.figure(
        groups.pattern_bands(comparison),
        "Each group's mean pattern over whole recordings, in a band of one SD between subjects."
        + (" Black bars mark the scales at which the groups differ." if pattern.apart else ""),
        "Local slope against box size, as a line in a band for each group.",
    )
    first, second = map(literal, comparison.groups)
    page.figure(
        pattern.plot(),
        f"The difference, **{second}** less **{first}**. The 95 % band allows for looking at every scale, so "
        "the groups differ wherever it leaves zero.",
        "The difference in local slope against box size, in a grey band, with a line at zero.",
    )
