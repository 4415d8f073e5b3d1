"""Series that are easily taken for something else, and doubts that must reach the user."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.simulate.cohort import heartbeats

MS = np.round(1000 * heartbeats(600, 4))


def saved(tmp_path, lines, name="beats.csv"):
    (tmp_path / name).write_text("".join(f"{line}\n" for line in lines))
    return tmp_path / name


def warned(x, words):
    return any(words in warning for warning in fr.analyze(x).warnings)


@pytest.mark.parametrize("at", [[0], [-1], [0, -1], [-2, -1], [300], [0, 300]])
@pytest.mark.parametrize("scale", [1, 1000])
def test_a_huge_interval_does_not_make_the_series_times(at, scale):
    x = MS / 1000
    x[at] = 300
    np.testing.assert_allclose(fr.read(x * scale).intervals, x)


@pytest.mark.parametrize("name", [None, "RR (ms)"])
def test_intervals_that_rise_after_exercise_are_not_times(name):
    x = np.linspace(350, 900, 300).round() + np.random.default_rng(0).integers(-2, 3, 300)
    np.testing.assert_allclose(fr.read(pd.Series(x, name=name)).intervals, x / 1000)


@pytest.mark.parametrize("mean", [300, 340, 400, 1000])
def test_breathing_and_exercise_are_never_refused(mean):
    rng = np.random.default_rng(mean)
    for period in (3, 8, 30, 50, 90):
        for depth in (0.01, 0.03, 0.15):
            x = np.round(mean * (1 + depth * np.sin(2 * np.pi * np.arange(1500) / period)))
            x += rng.integers(-3, 4, 1500)
            np.testing.assert_allclose(fr.read(x).intervals, x / 1000)


def test_counts_at_360_hz_are_refused_or_doubted(data_folder):
    for path in sorted((data_folder / "mitdb").glob("*.atr"))[::4]:
        counts = np.round(360 * fr.read(path).intervals)
        try:
            said = " ".join(fr.read(counts).warnings)
        except InputError as error:
            said = str(error)
        assert "--rate" in said


def test_a_doubt_about_the_unit_reaches_the_analysis_until_it_is_settled():
    counts = np.round(0.4 * MS)
    assert warned(counts, "--rate")
    settled = (
        fr.read(counts, unit="ms"),
        fr.read(counts, rate=400),
        fr.read(pd.Series(counts, name="RR (ms)")),
    )
    assert not any(recording.warnings for recording in (*settled, fr.read(MS)))


def test_a_change_of_unit_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"unit .* changes at line 401"):
        fr.read(saved(tmp_path, [*MS[:400], *MS[400:] / 1000]))


def test_an_empty_cell_of_a_lone_column_is_lost(tmp_path):
    cells = [*MS[:100], None, None, *MS[102:]]
    book = openpyxl.Workbook()
    for cell in ["RR", *cells]:
        book.active.append([cell])
    book.save(tmp_path / "beats.xlsx")
    for path in (tmp_path / "beats.xlsx", saved(tmp_path, ["RR;note", *(f"{c or ''};" for c in cells)])):
        np.testing.assert_array_equal(fr.read(path).intervals, np.array(cells, dtype=float) / 1000)
        np.testing.assert_array_equal(
            fr.read(path, blank="spacing").intervals, np.delete(MS, [100, 101]) / 1000
        )


@pytest.mark.parametrize(
    ("heading", "lines", "blank"),
    [
        ("RR", list(MS), ""),
        ("HR,RR", [f"{60_000 // ms},{ms}" for ms in MS], ","),
        ("time", [0, *np.cumsum(MS)], ""),
        ("RR", list(MS), "# stood up"),
        ("RR", [f"{ms}\n" for ms in MS], ""),
        ("RR", [f"{ms}\n" if n % 10 == 9 else ms for n, ms in enumerate(MS)], ""),
        ("time,RR", [f"{t},{ms}" for t, ms in zip(np.cumsum(MS), MS, strict=True)], ","),
        ("beat,RR", [f"{n},{ms}" for n, ms in enumerate(MS)], ","),
    ],
)
def test_a_few_blank_rows_or_regular_ones_change_nothing(tmp_path, heading, lines, blank):
    recording = fr.read(saved(tmp_path, [heading, "", *lines[:100], blank, *lines[100:], ""]))
    np.testing.assert_allclose(recording.intervals, MS / 1000)
    assert recording.warnings == ()


@pytest.mark.parametrize("heading", ["Left stride (ms)", "latency_ms", "ISI", "interspike", "ReactionTime"])
def test_a_heading_says_that_the_events_are_not_heartbeats(tmp_path, heading):
    x = np.where(np.arange(600) == 50, 2 * MS, MS)
    path = saved(tmp_path, [heading, *x])
    result = fr.analyze(path)
    assert not result.heartbeats
    assert result.series in ("strides", "spikes", "trials")
    assert result.flagged[50] == (result.series == "strides")
    assert not fr.analyze(path, heartbeats=False).flagged.any()
    assert fr.analyze(path, heartbeats=True).flagged[50]


@pytest.mark.parametrize("heading", ["Step test", "Stress response", "RR between spikes"])
def test_a_title_does_not(tmp_path, heading):
    assert fr.analyze(saved(tmp_path, [heading, *MS])).heartbeats


@pytest.mark.parametrize("x", [MS - 850, MS // 10])
def test_latencies_may_be_negative_or_look_like_heart_rates(tmp_path, x):
    np.testing.assert_allclose(fr.read(saved(tmp_path, ["latency", *x])).intervals, x / 1000)


def test_public_strides_are_not_heartbeats(data_folder):
    for recording in (fr.load_physionet("gaitndd", "control1"), fr.read(data_folder / "gaitndd/control1.ts")):
        assert (recording.heartbeats, fr.analyze(recording[:250]).series) == (False, "strides")


@pytest.mark.parametrize(("offset", "options"), [(-10, {}), (0, {}), (100, {"heartbeats": False})])
def test_a_series_with_no_unit_is_measured_as_it_is(offset, options):
    x = np.asarray(fr.surrogate(1.0, rng=0)) + offset
    result = fr.analyze(x, **options)
    np.testing.assert_array_equal(result.intervals, x)
    assert result.exponents["spectral"].value == pytest.approx(fr.spectral_slope(x).exponent)
    assert "not treated as heartbeats" in result.warnings[0]


def test_a_raw_ecg_in_an_array_is_still_refused():
    t = np.arange(0, 30, 0.004)[:, None] - np.cumsum(MS[:40]) / 1000
    ecg = np.exp(-((t / 0.015) ** 2)).sum(axis=1) + np.random.default_rng(0).normal(0, 0.01, len(t))
    with pytest.raises(InputError, match="raw ECG"):
        fr.analyze(ecg)
