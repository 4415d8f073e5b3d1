from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from fracrepair import surrogate
from fracrepair.checks import InputError
from fracrepair.simulate import surrogates


def test_synthesis_equals_the_start_of_the_whole_inverse_transform():
    phases = surrogates.random_phases(1024, np.random.default_rng(0))
    index = np.arange(33)[:, None] + 64 * np.arange(1024)
    spectrum = np.zeros(32_769, complex)
    spectrum[65_536 - index[index > 32_768]] = phases[index > 32_768].conj()
    spectrum[index[index <= 32_768]] = phases[index <= 32_768]
    assert_allclose(np.abs(spectrum), 1)
    spectrum *= np.concatenate([[0], np.arange(1.0, 32_768) ** -0.75, [2 * 32_768**-0.75]])
    assert_allclose(surrogates.synthesize(phases, 1.5), 32_768 * np.fft.irfft(spectrum)[:1024], atol=1e-12)


@pytest.mark.parametrize(
    ("alpha", "distribution", "n", "runs"),
    [
        (0.0, "uniform", 1024, 200),
        (0.7, "mixed", 1024, 200),
        (2.0, "exponential", 1024, 400),
        (1.85, "laplace", 300, 800),
        (2.0, "gaussian", 101, 800),
        (1.6, "exponential", 10_000, 60),
        (1.3, "gaussian", 100_000, 4),
    ],
)
def test_the_mean_exponent_is_on_target_by_scipy(alpha, distribution, n, runs):
    rows = [surrogate(alpha, distribution, n, rng=seed) for seed in range(runs)]
    frequencies, power = signal.periodogram(np.array(rows), window="hann", return_onesided=False)
    fitted = slice(1, n // 2 + 1)
    exponents = -np.polyfit(np.log(np.abs(frequencies[fitted])), np.log(power[:, fitted].T), 1)[0]
    assert abs(exponents.mean() - alpha) < 3 * stats.sem(exponents) + 0.01


@pytest.mark.parametrize(
    ("name", "cdf"),
    [
        ("exponential", stats.expon(-1).cdf),
        ("gaussian", stats.norm.cdf),
        ("laplace", stats.laplace(scale=0.5**0.5).cdf),
        ("mixed", lambda x: 0.75 * stats.norm.cdf(x) + 0.25 * stats.expon(-1).cdf(x)),
        ("uniform", stats.uniform(-(3**0.5), 12**0.5).cdf),
    ],
)
def test_values_follow_their_distribution(name, cdf):
    x = surrogate(1.5, name, 60_000, offset=0)
    assert stats.kstest(x, cdf).pvalue > 0.001
    assert_allclose(surrogates.moments(x), (stats.skew(x), stats.kurtosis(x)))
    many = surrogates.DISTRIBUTIONS[name](np.random.default_rng(0), 1_000_000)
    assert_allclose(surrogates.moments(many), surrogates.MOMENTS[name], rtol=0.15, atol=0.03)


def test_the_offset_only_shifts_and_keeps_intervals_positive():
    assert_array_equal(surrogate(1.0, rng=4), 10 + surrogate(1.0, rng=4, offset=0))
    assert not np.array_equal(surrogate(1.0, rng=4), surrogate(1.0, rng=5))
    unlucky = SimpleNamespace(laplace=lambda **_: np.array([-11.0, -9.0]))
    assert surrogates.DISTRIBUTIONS["laplace"](unlucky, 2).tolist() == [11, -9]


def test_every_exponent_is_within_reach_at_every_length():
    for name in surrogates.DISTRIBUTIONS:
        for n in np.geomspace(64, 1e6, 25).astype(int):
            roots = [surrogates.calibrated_exponent(alpha, name, n) for alpha in np.linspace(0, 2, 21)]
            assert (np.diff(roots) > 0).all() and roots[-1] < 3


def test_the_lower_root_is_taken():
    assert surrogates.lower_root(np.arange(5.0), np.array([0, 1, 3, 2, 1.0]), 2) == 1.5


@pytest.mark.parametrize(
    "wrong",
    [
        {"alpha": 2.1},
        {"alpha": np.nan},
        {"distribution": "normal"},
        {"n": 10},
        {"n": 99.5},
        {"offset": "1"},
        {"rng": -1},
    ],
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))} must"):
        surrogate(**{"alpha": 1.0, **wrong})
