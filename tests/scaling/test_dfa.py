import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrepair as fr
from fracrepair.checks import InputError


def direct(x, size, order=1, points=None, step=None):
    """The definition, with the running sum in extended precision."""
    x = np.asarray(x, dtype=np.longdouble)
    points, step = points or size, step or size
    boxes = np.lib.stride_tricks.sliding_window_view(np.cumsum(x - x.mean()), points)[::step]
    boxes = (boxes - boxes.mean(axis=1, keepdims=True)).astype(float).T
    design = np.vander(np.linspace(-1, 1, points), order + 1)
    return np.sqrt(np.mean((boxes - design @ np.linalg.lstsq(design, boxes)[0]) ** 2))


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def test_one_box_size_by_hand():
    # The running sum is 1, 0, 1, 0 in each box. The line 0.8 - 0.2 t misses by 0.2, 0.6, 0.6 and 0.2.
    assert fr.dfa([1, -1] * 4, scales=[4]).fluctuation[0] == pytest.approx(np.sqrt(0.2))


def test_matches_physionets_program(samples):
    log_size, log_fluctuation = np.loadtxt(samples / "dfa" / "dfa.out").T
    result = fr.dfa(np.loadtxt(samples / "dfa" / "rr-intervals"), np.round(10**log_size))
    np.testing.assert_allclose(np.log10(result.fluctuation), log_fluctuation, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: x,
        lambda x: np.cumsum(x) + 1e7,
        lambda x: x + 0.05 * np.arange(len(x)),
        lambda x: np.where(np.arange(len(x)) == 50_001, 900, 0.8 + 0.03 * x),
    ],
    ids=["white", "brownian with offset", "steep trend", "a gap of 15 minutes"],
)
def test_every_box_size_matches_the_definition(make):
    x = make(noise(100_800))
    result = fr.dfa(x, range(4, 10_001))
    sizes = np.array([4, 5, 7, 16, 24, 25, 26, 100, 150, 151, 907, 3_333, 5_443, 10_000])
    np.testing.assert_allclose(result.fluctuation[sizes - 4], [direct(x, n) for n in sizes], rtol=1e-8)


@given(
    st.integers(0, 999), st.integers(100, 700), st.sets(st.integers(3, 50), min_size=1), st.integers(-9, 9)
)
def test_any_box_sizes_in_any_unit(seed, length, sizes, power):
    x = np.cumsum(noise(length, seed))
    expected = np.array([direct(x, n) for n in sorted(sizes)])
    np.testing.assert_allclose(fr.dfa(x * 10.0**power, sizes).fluctuation, expected * 10.0**power, rtol=1e-8)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_overlap_and_shared_ends(order):
    x, sizes = noise(1_003), [8, 20, 64]
    overlapping = fr.dfa(x, sizes, order=order, overlap=0.75).fluctuation
    shared = fr.dfa(x, sizes, order=order, boxes="shared_ends").fluctuation
    np.testing.assert_allclose(overlapping, [direct(x, n, order, step=n // 4) for n in sizes])
    np.testing.assert_allclose(shared, [direct(x, n, order, points=n + 1) for n in sizes])


@pytest.mark.parametrize("order", [1, 2])
def test_both_ends_match_mfdfa(order):
    from MFDFA import MFDFA

    x = noise(2_003)
    sizes, expected = MFDFA(x, lag=np.array([6, 11, 50, 300]), q=2, order=order)
    np.testing.assert_allclose(fr.dfa(x, sizes, order=order, boxes="both_ends").fluctuation, expected[:, 0])


def test_within_equals_a_new_analysis():
    x = noise(3_000)
    assert fr.dfa(x, range(4, 200)).within(16, 64).exponent == pytest.approx(
        fr.dfa(x, range(16, 65)).exponent
    )
    with pytest.raises(InputError, match="inside the computed 4 to 16"):
        fr.dfa(x, range(4, 17)).within(4, 64)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.r_[noise(99), np.nan], {}, "repair_intervals"),
        (np.r_[noise(99), np.inf], {}, "infinite at position 99"),
        (np.ones(100), {}, "constant"),
        (np.diff(np.arange(100_000) * 0.8), {}, "constant"),
        (noise(20), {"scales": range(4, 17)}, "at least 32"),
        ([], {}, "too short"),
        (noise(400).reshape(200, 2), {}, "one series"),
        (["a"] * 100, {}, "real numbers"),
        (noise(100), {"scales": [4, 5.5]}, "whole numbers"),
        (noise(100), {"scales": [2, 8]}, "at least 3"),
        (noise(100), {"scales": 8}, "range"),
        (noise(100), {"scales": []}, "1 or more"),
        (noise(100), {"boxes": "both"}, "'both_ends'"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(InputError, match=message):
        fr.dfa(x, **options)


def test_result_shows_itself():
    result = fr.dfa(noise(500), range(4, 17))
    assert f"{result.exponent:.3f}" in repr(result)
    assert f"{result.exponent:.3f}" in result._repr_html_()
    assert list(result.to_frame().scale) == list(range(4, 17))
    np.testing.assert_array_equal(result.plot().lines[0].get_ydata(), result.fluctuation)
