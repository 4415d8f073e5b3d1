"""Where joins meet the other features: every kind of series, with gaps, marks and decisions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fracrepair as fr
from benchmarks.scoreboard.scores import pooled_exponent
from fracrepair.simulate.cohort import heartbeats


def clean(series, count, pace, rate, rng):
    """Values in seconds, from events that were timed by a clock of that rate."""
    x = {
        "heartbeats": lambda: heartbeats(count, rng),
        "strides": lambda: rng.normal(1.1, 0.02, count),
        "spikes": lambda: 0.03 + rng.exponential(0.1, count),
        "trials": lambda: rng.lognormal(-0.8, 0.2, count),
    }[series]()
    return np.diff(np.round(np.cumsum(np.append(0, pace * x)) * rate) / rate)


@pytest.mark.parametrize("series", ["heartbeats", "strides", "spikes", "trials"])
@settings(max_examples=12)
@given(seed=st.integers(0, 1_000), has=st.sets(st.sampled_from(["break", "marks", "decisions", "first"])))
def test_a_part_does_not_depend_on_a_clean_part_that_is_joined_to_it(series, seed, has):
    rng = np.random.default_rng(seed)
    x = clean(series, rng.integers(40, 300), 1.0, 128, rng)
    x[[0, 20, -1]] *= 1.5, 2, 0.7
    x[30] = np.nan
    part = fr.Recording.from_intervals(x, marked=np.isin(range(len(x)), [1, 10]) & ("marks" in has))
    part = fr.join([part[:25], part[25:]]) if "break" in has else part
    decisions = {5: "bad", 20: "good"} if "decisions" in has else {}
    other = fr.Recording.from_intervals(clean(series, rng.integers(20, 400), 1.25, 1000, rng))

    alone = fr.analyze(part, series=series, decisions=decisions)
    first = 0 if "first" in has else len(other) + 1
    whole = fr.join([part, other] if "first" in has else [other, part])
    joined = fr.analyze(whole, series=series, decisions={first + at: word for at, word in decisions.items()})

    own = slice(first, first + len(part))
    assert joined.detection.kinds[own].tolist() == alone.detection.kinds.tolist()
    np.testing.assert_allclose(joined.detection.probability[own], alone.detection.probability)
    assert (joined.clocks[:-1] if "first" in has else joined.clocks[1:]) == alone.clocks


def walks(seed):
    rng = np.random.default_rng(seed)
    return [pace * rng.normal(1, 0.02, 42) for pace in (1.0, 1.25) * 3]


def with_timestamps(parts):
    ends = np.concatenate([np.cumsum(x) + 100 * number for number, x in enumerate(parts)])
    return fr.read(pd.DataFrame({"time (s)": ends, "stride (s)": np.concatenate(parts)}))


@pytest.mark.parametrize("joining", [lambda parts: fr.join(parts, series="strides"), with_timestamps])
def test_walks_of_different_pace_keep_their_strides(joining):
    for seed in range(5):
        result = fr.analyze(recording := joining(walks(seed)))
        assert np.sum(result.flagged & ~np.isnan(recording.intervals)) == 0
        assert np.array_equal(fr.detect(recording).flagged, result.flagged)
        assert result.exponents["dfa"].value == pytest.approx(
            pooled_exponent(walks(seed), result.fits["dfa"].scales)
        )


def test_a_stride_at_a_join_is_drawn_at_the_pace_of_its_own_walk():
    parts = walks(0)
    parts[1][0], parts[2][-1] = 2.0, np.nan
    result = fr.analyze(fr.join(parts, series="strides"))
    drawn = np.array([draw[[42, 125]] for draw in result.repair.draws()])
    assert drawn.mean(axis=0) == pytest.approx([1.25, 1.0], abs=0.02)
    assert drawn.std(axis=0) == pytest.approx([0.025, 0.02], rel=0.5)


def test_a_part_with_no_good_value_is_left_out_and_said_to_be():
    parts = [heartbeats(300, seed) for seed in range(3)]
    result = fr.analyze(fr.join(parts), marked=np.isin(range(902), range(301, 601)))
    assert result.exponents["dfa_short"].value == pytest.approx(pooled_exponent(parts[::2], range(4, 17)))
    assert any("300 value(s) were left out" in warning for warning in result.warnings)


def test_fibrillation_in_one_part_does_not_spread_to_the_next():
    erratic = np.random.default_rng(0).uniform(0.4, 1.2, 300)
    found = fr.analyze(fr.join([heartbeats(700), erratic])).detection.erratic
    assert (found[:700].mean(), found[701:].mean()) == (0, 1)


def test_parts_of_one_size_are_joined_in_one_unit():
    rng = np.random.default_rng(0)
    parts = [median * rng.lognormal(0, 0.25, 200) for median in (5.7, 4.6, 4.5, 5.3)]
    joined = fr.join(parts, series="trials")
    np.testing.assert_allclose(joined.intervals[~joined.at_break], np.concatenate(parts))
    assert joined.duration == pytest.approx(np.sum(parts))
    assert "milliseconds" not in " ".join(joined.notes)


def test_parts_in_different_units_keep_them_and_the_notes_show_both():
    joined = fr.join([heartbeats(100), 1000 * heartbeats(100)])
    np.testing.assert_allclose(joined.intervals[:100], joined.intervals[101:])
    assert any(note.startswith("Part 2: Took the unit to be milliseconds") for note in joined.notes)


def test_parts_of_one_signed_series_get_a_question_on_their_unit():
    parts = [np.random.default_rng(0).normal(mean, 30, 100) for mean in (-20, 10, 120)]
    with pytest.raises(ValueError, match=r'different units.*unit="ms"'):
        fr.join(parts, series="trials")
    joined = fr.join([fr.read(part, unit="ms", series="trials") for part in parts])
    np.testing.assert_allclose(joined.intervals[~joined.at_break], np.concatenate(parts) / 1000)


def test_the_slow_strides_around_a_pause_are_found_in_a_short_stretch_too():
    x = np.random.default_rng(0).normal(1.35, 0.04, 122)
    x[107:115] = 1.73, 1.83, 26, 1.81, 55, 2.42, 1.65, 1.71
    result = fr.analyze(fr.Recording.from_times(np.cumsum(np.append(0, x)), series="strides"))
    assert np.flatnonzero(result.flagged).tolist() == list(range(107, 115))
    assert result.intervals.max() < 1.55
