"""Every exercise of the course, against mistakes that students make. The pages' tests run the solutions."""

import ast
from functools import cache
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest

import fracrepair as fr
from fracrepair.exercises.answers import RIGHT, Exercise
from fracrepair.exercises.course import EXERCISES
from fracrepair.report.notebooks import all_notebooks, find_notebook
from fracrepair.report.page import Page

HEART = 0.08 * fr.surrogate(0.6, n=4096)
WALK = np.cumsum(np.random.default_rng(0).normal(size=1000))
# Stand-ins for what the lessons compute before a check.
DATA = {"sizes": [4, 8, 16, 32, 64], "found": SimpleNamespace(value=0.8), "walk": WALK}
DATA |= dict.fromkeys(["heart", "intervals", "damaged", "x", "gappy", "whole", "faulty"], HEART)
DATA |= {"F": fr.rms_fluctuation(WALK, 100).fluctuation, "line": np.array([-0.013, 2.9])}

HALVES = "lambda x, at: np.concatenate([{}])"
LOG_SLOPE = "lambda x: np.polyfit({}(n := np.array({})), {}([fluctuation(x, k) for k in n]), 1)[0]"
SLOW = "lambda x: {}np.polyfit(*(np.log(each[periodogram(x)[0] {}]) for each in periodogram(x)), 1)[0]"
FILLED = "lambda x: np.where(np.isnan(x), {}, x)"
FACTOR = "(c @ t / (c**2).sum(1))"
SCALED = f"(({FACTOR}[:, None] * c - t) ** 2).sum(1)"
BOXES = """lambda x, n: np.sqrt(np.mean([
    np.var(row - np.polyval(np.polyfit(np.arange(len(row)), row, 1), np.arange(len(row))))
    for row in (np.cumsum(x - x.mean())[start + np.arange({})] for start in {})]))"""
GAPS = "np.ma.clump_masked(np.ma.masked_invalid(x))"
EVEN = f"lambda x, d: (y := x.copy(), [y[g].fill({{}}) for g, t in zip({GAPS}, d)])[0]"
GUESS = "lambda x, a: np.where(np.isnan(x), {}, x)"
MEANS = "(all_signs(len(x)) * x).mean(1)"
RANKED = "p * np.arange(len(p), 0, -1)"

# For each exercise: a right answer that differs from the solution, then each mistake with a word of its hint.
ANSWERS = {
    ("00", 1): [
        "lambda x: 60 * len(x) / sum(x)",
        ("lambda x: 60 / x[-1]", "one interval"),
        ("lambda x: 60 / np.median(x)", "median"),
        ("lambda x: (60 / x).mean()", "Average the intervals first"),
        ("lambda x: 75", "should give `50`"),
    ],
    ("00", 2): [
        "0.8",
        ("np.log10(120 / 3)", "Divide it by the run"),
        ("(120 - 3) / (1000 - 10)", "ordinary axes"),
        ("np.log(40) / np.log10(100)", "same kind"),
        ("np.log10(117) / np.log10(990)", "subtract afterwards"),
    ],
    ("00", 3): [
        "lambda x, at: [*x[:at], x[at] / 2, x[at] / 2, *x[at + 1 :]]",
        (HALVES.format("x[:at], [x[at] / 2] * 2, [x[at + 1]]"), "slice"),
        (HALVES.format("x[:2], [x[2] / 2] * 2, x[3:]"), "position `at`"),
        (HALVES.format("x[: x.argmax()], [x.max() / 2] * 2, x[x.argmax() + 1 :]"), "position `at`"),
        (HALVES.format("x[:at], [(x[at - 1] + x[at + 1]) / 2] * 2, x[at + 1 :]"), "add up"),
        (HALVES.format("x[:at], x[at] / 2, x[at] / 2, x[at + 1 :]"), "stops with `ValueError"),
    ],
    ("01", 1): [
        SLOW.format("-", "< 0.1"),
        ("exponent", "every frequency"),
        (SLOW.format("-", "> 0.1"), "fast waves"),
        (SLOW.format("", "<= 0.1"), "sign"),
    ],
    ("01", 2): [
        "(30, 10, 40, 20)",
        ("sorted([10, 40, 20, 30])", "order of the piece"),
        ("np.array([10, 40, 20, 30])[[2, 0, 3, 1]]", "Sort the new values"),
        ("np.array([10, 20, 30, 40])[np.argsort([0.3, -1.2, 0.8, 0.1])]", "where the piece is smallest"),
    ],
    ("01", 3): ["4.2", ("16", "variance"), ("1 / 4", "old SD over"), ("3", "standard error"), ("5", "error")],
    ("02", 1): [
        "lambda t: [b - a for a, b in zip(t, t[1:]) if np.isfinite(b - a)]",
        ("lambda t: np.diff(t[np.isfinite(t)])", "one long interval"),
        ("lambda t: np.diff(t)[np.diff(t) != np.nan]", "Nothing equals NaN"),
        ("lambda t: t[np.isfinite(t)]", "Those are times"),
    ],
    ("02", 2): ["10.8", ("10 + 0.6", "proportion"), ("11", "halves"), ("10 + 2 * 0.6 / 0.9", "sum of both")],
    ("02", 3): [
        "np.hypot(0.03, 0.04)",
        ("0.03 + 0.04", "squares add"),
        ("0.03**2 + 0.04**2", "root"),
        ("np.sqrt(np.mean([0.03**2, 0.04**2]))", "average"),
    ],
    ("03", 1): [
        "lambda x: np.interp(range(len(x)), np.flatnonzero(x > 0), x[x > 0])",
        (FILLED.format("np.nanmean(x)"), "whole series"),
        (FILLED.format("np.roll(x, 1)"), "after the gap"),
        (FILLED.format("np.roll(x, 1) + np.roll(x, -1) / 2"), "brackets"),
        ("lambda x: (x.put(k := np.flatnonzero(np.isnan(x)), (x[k - 1] + x[k + 1]) / 2), x)[1]", "copy"),
    ],
    ("03", 2): [
        f"lambda t, c, m: {FACTOR}[{SCALED}.argmin()] * m[{SCALED}.argmin()]",
        ("borrow", "unscaled"),
        (f"lambda t, c, m: m[{SCALED}.argmin()]", "borrowed value too"),
        (f"lambda t, c, m: ({FACTOR} * m)[((c - t) ** 2).sum(1).argmin()]", "before you compare"),
    ],
    ("04", 1): [
        LOG_SLOPE.format("np.log", "range(4, 17)", "np.log"),
        (LOG_SLOPE.format("np.log", "range(4, 16)", "np.log"), "Is 16"),
        (LOG_SLOPE.format("np.log", "[4, 16]", "np.log"), "every size"),
        (LOG_SLOPE.format("np.log10", "range(4, 17)", "np.log"), "same logarithm"),
        (LOG_SLOPE.format("np.array", "range(4, 17)", "np.log"), "logarithm of both"),
    ],
    ("04", 2): [
        "lambda y, step: (y[1:] - y[:-1]) / step",
        ("lambda y, step: np.diff(y)", "Divide it"),
        ("lambda y, step: (y[:-1] - y[1:]) / step", "later value"),
        ("lambda y, step: np.gradient(y) / step", "two steps"),
    ],
    ("04", 3): ["2.5", ("2.3", "halfway"), ("300", "not n"), ("np.log(300)", "natural"), ("2.6", "humps")],
    ("04", 4): [
        BOXES.format("n + 1", "range(0, len(x) - n, n)"),
        ("shared_ends", "still hold n"),
        (BOXES.format("n + 1", "range(0, len(x) - n, n + 1)"), "share no point"),
        (BOXES.format("1, n + 1", "range(0, len(x) - n, n)"), "first point"),
    ],
    ("05", 1): [
        EVEN.format("t / len(x[g])"),
        (EVEN.format("t"), "whole gap"),
        (EVEN.format("t / 2"), "any number"),
        (EVEN.format("(x[g.start - 1] + x[g.stop]) / 2"), "That is M"),
        (EVEN.format("np.nanmean(x)"), "add up to"),
    ],
    ("05", 2): [
        "0.5",
        ("-0.5", "slope"),
        ("0", "white noise"),
        ("round(dispersion(heart, sizes), 2)", "their order"),
    ],
    ("06", 1): [
        "1.4",
        ("1", "one value"),
        ("2", "Variances add"),
        ("0", "mean change"),
        ("1.5", "variances"),
    ],
    ("06", 2): [
        "np.hypot(F, 3 * 1.41)",
        ("F + 3", "Squares add"),
        ("np.hypot(F, 3)", "two values"),
        ("F**2 + 2 * 9", "squared"),
    ],
    ("07", 1): [
        GUESS.format("(np.roll(x, 1) + np.roll(x, -1)) / (a + 1 / a)"),
        (GUESS.format("(np.roll(x, 1) + np.roll(x, -1)) / 2"), "interpolates"),
        (GUESS.format("a * np.roll(x, 1)"), "after the gap"),
        (GUESS.format("a * (np.roll(x, 1) + np.roll(x, -1))"), "divisor"),
        (GUESS.format("0.3 * (np.roll(x, 1) + np.roll(x, -1))"), "0.75`"),
    ],
    ("07", 2): [
        "lambda x: ((x[1:] - x[:-1]) ** 2).mean() ** 0.5",
        ("lambda x: np.diff(x).std()", "mean difference"),
        ("lambda x: np.sqrt(np.diff(x) ** 2).mean()", "before the root"),
        ("lambda x: np.sqrt(sum(np.diff(x) ** 2) / len(x))", "one difference fewer"),
    ],
    ("07", 3): [
        "lambda x, a, b: np.r_[x[:a], [x[a:b].mean()] * (b - a), x[b:]]",
        ("lambda x, a, b: np.r_[x[:a], [x.mean()] * (b - a), x[b:]]", "whole series"),
        ("lambda x, a, b: np.r_[x[:a], x[a:b].mean(), x[b:]]", "keep their sum"),
        ("lambda x, a, b: (x[a:b].fill(x[a:b].mean()), x)[1]", "copy"),
    ],
    ("08", 1): [
        "lambda x: [False, *(abs(x[1:] / x[:-1] - 1) > 0.2)]",
        ("lambda x: [False, *(abs(x[:-1] / x[1:] - 1) > 0.2)]", "not of this one"),
        ("lambda x: [False, *(abs(np.diff(x)) > 0.2)]", "seconds"),
        ("lambda x: [False, *(np.diff(x) > 0.2 * x[:-1])]", "too short"),
        ("lambda x: abs(np.diff(x)) > 0.2 * x[:-1]", "in front"),
    ],
    ("08", 2): ["0.075", ("7.3", "percentage"), ("2 * 0.02", "rare"), ("0.2", "certain"), ("0.06", "Print")],
    ("09", 1): [
        "lambda parts: np.array([60 * len(x) / x.sum() for x in parts])",
        ("lambda parts: [(60 / x).mean() for x in parts]", "first, then convert"),
        ("lambda parts: list(map(len, parts))", "a minute"),
        ("lambda parts: [60 / np.median(x) for x in parts]", "median"),
    ],
    ("09", 2): [
        "round((0.5 - 2.9) / -0.013)",
        ("-0.013 * 0.5 + 2.9", "is the exponent"),
        ("(0.75 - 2.9) / -0.013", "first threshold"),
        ("0.5 - 2.9 / -0.013", "brackets"),
    ],
    ("10", 1): [
        "lambda x: np.mean(abs(all_signs(len(x)) @ x) >= abs(x.sum()))",
        (f"lambda x: np.mean(abs({MEANS}) > abs(x.mean()))", "Ties"),
        (f"lambda x: np.mean({MEANS} >= x.mean())", "both directions"),
        (f"lambda x: np.mean(abs({MEANS}) >= x.mean())", "negative"),
    ],
    ("10", 2): ["0.64", ("20 * 0.05", "expected number"), ("0.95**20", "no alarm"), ("64", "from 0 to 1")],
    ("11", 1): [
        "lambda x: abs(x - x.mean()) >= 3 * x.std(ddof=1)",
        ("lambda x: x > x.mean() + 3 * x.std()", "too short"),
        ("lambda x: abs(x - x.mean()) > 2 * x.std()", "3 SDs"),
        ("lambda x: abs(x - np.median(x)) > 3 * x.std()", "from the mean"),
        ("outliers", "from the mean"),
    ],
    ("11", 2): [
        "0.55",
        ("0", "spectral"),
        ("0.8", "their order"),
        ("0.6", "no memory"),
    ],
    ("12", 1): [
        "lambda lengths, n: np.floor(lengths / n).sum()",
        ("lambda lengths, n: sum(lengths) // n", "span two"),
        ("lambda lengths, n: sum(lengths / n)", "part of a box"),
        ("lambda lengths, n: sum(lengths >= n)", "several boxes"),
    ],
    ("12", 2): [
        f"lambda p: [min(1, max(({RANKED})[: k + 1])) for k in range(len(p))]",
        ("lambda p: np.clip(len(p) * p, 0, 1)", "Bonferroni"),
        (f"lambda p: np.clip({RANKED}, 0, 1)", "below the one before"),
        (f"lambda p: np.maximum.accumulate({RANKED})", "pass 1"),
    ],
}


def tagged(notebook, *tags):
    cells = nbformat.read(notebook, 4).cells
    return [cell.source for cell in cells if {*tags} & {*cell.metadata.get("tags", ())}]


@cache
def names_in(number):
    """What a student has at hand: the imports, and the lesson's functions."""
    notebook = find_notebook(number)
    names = {"page": Page(), "measures": {}, "references": {}} | DATA
    exec(tagged(notebook, "parameters")[0], names)
    cells = [cell.source for cell in nbformat.read(notebook, 4).cells if cell.source.startswith("# Set-up")]
    for source in [*cells, *tagged(notebook, "method", "exercise")]:
        kept = [
            each
            for each in ast.parse(source).body
            if isinstance(each, ast.Import | ast.ImportFrom | ast.FunctionDef)
        ]
        exec(compile(ast.Module(kept, []), number, "exec"), names)
    return names


def exercise_of(number, place):
    """The one that the cell's last line asks for."""
    call = ast.parse(tagged(find_notebook(number), "exercise")[place - 1]).body[-1].value
    name, *context = (eval(ast.unparse(argument), names_in(number)) for argument in call.args[1:])
    return EXERCISES[name](*context)


def test_no_exercise_is_left_out():
    counts = {path.stem[:2]: len(tagged(path, "exercise")) for path in all_notebooks()}
    assert set(ANSWERS) == {(number, k + 1) for number, count in counts.items() for k in range(count)}
    assert min(map(len, ANSWERS.values())) >= 4
    assert len(EXERCISES) == len(ANSWERS)


@pytest.mark.parametrize(("number", "place"), ANSWERS)
def test_each_mistake_is_refused_with_a_hint_that_fits(number, place):
    names = names_in(number)
    exercise, (right, *mistakes) = exercise_of(number, place), ANSWERS[number, place]
    assert exercise.verdict(eval(right, names)) == RIGHT
    for code, words in mistakes:
        verdict = exercise.verdict(eval(code, names))
        assert verdict.startswith("**Not yet.**"), code
        assert words in verdict, code
    assert len(exercise.cases) != 1
    # The check's own list holds no right answer, and each entry can be reached.
    assert [hint for wrong, hint in exercise.mistakes if not exercise.verdict(wrong).endswith(hint)] == []


@pytest.mark.parametrize("path", all_notebooks(), ids=lambda path: path.stem)
def test_an_exercise_that_asks_for_more_says_what_to_find(path):
    questions = [cell.source for cell in nbformat.read(path, 4).cells if "**Exercise" in cell.source]
    for place, question in enumerate(questions, start=1):
        asked = question.partition("**Exercise")[2].lower()
        if any(words in asked for words in ("then try", "then plot", "compare `", "then compare", "on `x`")):
            assert exercise_of(path.stem[:2], place).follow_up


def test_the_follow_up_is_shown_only_after_a_right_answer():
    exercise = Exercise("", cases=[(1, 2), (5, 10)], follow_up=lambda double: f"It is {double(21)}.")
    for answer, is_shown in ((lambda x: 2 * x, True), (lambda x: x + 1, False), (lambda x: None, False)):
        page, outputs = Page(), []
        page.display = lambda shown, outputs=outputs, **options: outputs.append(shown)
        assert page.check(answer, exercise) == is_shown
        assert ("It is 42." in str(outputs)) == is_shown


def test_a_function_with_no_return_is_told_so_and_one_not_yet_written_is_not():
    exercise = exercise_of("00", 1)
    assert "`return`" in exercise.verdict(lambda x: None)
    assert exercise.verdict(lambda x: ...) == ""


def test_a_hint_is_that_of_a_mistake_that_fits_every_case():
    exercise = exercise_of("00", 1)
    assert "median" not in exercise.verdict(lambda x: 60 / x[1])  # which is the median of the first case


def test_a_number_is_right_only_with_the_right_values_and_shape_and_is_never_given_away():
    exercise = Exercise("A hint.", right=[71, 72])
    verdicts = list(map(exercise.verdict, (71, [71, 72.01], [71], "seventy", [[71], [1, 2]], {"a": 1}, len)))
    assert all(verdict.startswith("**Not yet.**") and "72" not in verdict for verdict in verdicts)
    assert "That is one number, and the answer is 2 values." in verdicts[0]
    assert exercise.verdict((71, 72)) == RIGHT
