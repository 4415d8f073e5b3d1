from collections import Counter
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fracrepair.checks import InputError
from fracrepair.simulate.gaps import bursty_losses, isolated_losses, place_gaps


def lengths_of(mask):
    return [len(list(run)) for lost, run in groupby(mask) if lost]


@given(st.integers(10, 3000), st.floats(0, 0.4), st.integers(0, 1000))
def test_the_count_is_exact_the_ends_are_spared_and_a_seed_repeats(n, share, seed):
    for lose, options in ((isolated_losses, []), (bursty_losses, [4]), (place_gaps, [[1, 2, 50]])):
        mask = lose(n, share, *options, seed)
        assert (len(mask), mask.sum(), mask[0], mask[-1]) == (n, round(share * n), False, False)
        np.testing.assert_array_equal(mask, lose(n, share, *options, seed))


def test_every_isolated_pattern_is_equally_likely():
    rng = np.random.default_rng(0)
    seen = Counter(tuple(isolated_losses(9, 1 / 3, rng)) for _ in range(3000))
    assert len(seen) == 10  # three of seven inner places, none adjacent: 5 choose 3
    assert all(lengths_of(mask) == [1, 1, 1] for mask in seen)
    assert stats.chisquare(list(seen.values())).pvalue > 0.01


def test_bursts_are_geometric():
    lengths = np.array(lengths_of(bursty_losses(200_000, 0.3, 5, rng=0)))
    assert lengths.mean() == pytest.approx(5, rel=0.03)
    assert np.mean(lengths == 1) == pytest.approx(0.2, abs=0.015)


def test_gaps_keep_the_sample_s_distribution_even_when_crowded():
    counts = Counter(lengths_of(place_gaps(100_000, 0.7, [2, 2, 2, 9], rng=0)))
    assert counts.total() - counts[2] - counts[9] <= 1  # only the gap that was cut
    assert counts[9] / counts.total() == pytest.approx(0.25, abs=0.01)


def test_the_gap_that_is_cut_can_fall_anywhere():
    assert {tuple(lengths_of(place_gaps(100, 0.13, [10], rng=seed))) for seed in range(20)} == {
        (10, 3),
        (3, 10),
    }


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: isolated_losses(10, 0.5), "do not fit"),
        (lambda: isolated_losses(100, 5), "share must be"),
        (lambda: isolated_losses(10.5, 0.1), "n must be"),
        (lambda: bursty_losses(100, 0.1, 0.5), "mean_length must be"),
        (lambda: place_gaps(100, 0.1, []), "lengths must be"),
        (lambda: place_gaps(100, 0.1, [0, 2]), "lengths must be"),
        (lambda: place_gaps(100, 0.1, [2.5]), "lengths must be"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
