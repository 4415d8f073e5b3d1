import numpy as np
import pytest
from scipy.linalg import toeplitz

from fracrepair.checks import InputError
from fracrepair.simulate import signals

GENERATORS = [
    signals.white_noise,
    signals.brownian_motion,
    signals.power_law_noise,
    signals.fractional_brownian_motion,
    signals.ar1,
    signals.ar2,
    signals.rossler,
    signals.henon,
    signals.logistic,
]


def exact_covariance(monkeypatch, generate, shocks):
    """A linear generator's covariance, from its response to each shock in turn."""
    impulses = iter(np.eye(shocks))
    monkeypatch.setattr(signals, "white_noise", lambda n, rng: next(impulses))
    responses = np.array([generate() for _ in range(shocks)])
    return responses.T @ responses


@pytest.mark.parametrize("generate", GENERATORS)
def test_a_seed_fixes_the_series(generate):
    series = generate(51, rng=1)
    assert series.shape == (51,)
    assert np.array_equal(series, generate(51, rng=1))
    assert not np.allclose(series, generate(51, rng=2))
    with pytest.raises(InputError, match="n must be"):
        generate(0)


def test_white_noise_is_standard_and_uncorrelated():
    x = signals.white_noise(100_000, rng=0)
    assert [x.mean(), x.var(), np.mean(x[1:] * x[:-1])] == pytest.approx([0, 1, 0], abs=0.015)


def test_brownian_covariance_is_the_earlier_time(monkeypatch):
    times = np.arange(1, 11)
    found = exact_covariance(monkeypatch, lambda: signals.brownian_motion(10), 10)
    assert np.allclose(found, np.minimum.outer(times, times))


@pytest.mark.parametrize("hurst", [0.05, 0.3, 0.5, 0.8, 0.99])
def test_fractional_brownian_covariance_is_exact(monkeypatch, hurst):
    variance = np.arange(26) ** (2 * hurst)
    found = exact_covariance(monkeypatch, lambda: signals.fractional_brownian_motion(25, hurst), 50)
    assert np.allclose(found, (np.add.outer(variance[1:], variance[1:]) - toeplitz(variance[:-1])) / 2)


@pytest.mark.parametrize("coefficient", [-0.6, 0.0, 0.95])
def test_ar1_is_stationary_from_the_start(monkeypatch, coefficient):
    found = exact_covariance(monkeypatch, lambda: signals.ar1(20, coefficient), 20)
    assert np.allclose(found, toeplitz(coefficient ** np.arange(20)))


@pytest.mark.parametrize(("period", "radius"), [(3, 0.5), (12.5, 0.98)])
def test_ar2_correlation_is_a_damped_cosine_from_the_start(monkeypatch, period, radius):
    lags, angle = np.arange(30), 2 * np.pi / period
    skew = (1 - radius**2) / (1 + radius**2) / np.tan(angle)
    found = exact_covariance(monkeypatch, lambda: signals.ar2(30, period, radius), 30)
    assert np.allclose(found, toeplitz(radius**lags * (np.cos(angle * lags) + skew * np.sin(angle * lags))))


@pytest.mark.parametrize("n", [256, 257])
@pytest.mark.parametrize("alpha", [0, 1, 2.5])
def test_power_law_noise_has_exactly_its_spectrum(n, alpha):
    x = signals.power_law_noise(n, alpha, rng=0)
    power = np.abs(np.fft.rfft(x)[1:]) ** 2
    assert np.allclose(power / power[0] * np.arange(1, len(power) + 1) ** alpha, 1)
    assert [x.mean(), x.std()] == pytest.approx([0, 1], abs=1e-12)


def test_added_noise_is_a_share_of_the_total_variance():
    clean = 5 * signals.ar1(100_000, rng=0)
    noisy = signals.add_noise(clean, 0.25, rng=1)
    assert np.var(noisy - clean) / np.var(noisy) == pytest.approx(0.25, abs=0.005)
    assert np.array_equal(signals.add_noise(clean, 0), clean)


def test_rossler_obeys_its_equations():
    # y' = x + 0.2 y gives y from x, backwards in time, where errors die out; then x' = -y - z gives z.
    step = 0.002
    x = signals.rossler(60_000, step, rng=0)
    y = np.zeros_like(x)
    for k in range(len(x) - 2, -1, -1):
        y[k] = (y[k + 1] * (1 - 0.1 * step) - step * (x[k] + x[k + 1]) / 2) / (1 + 0.1 * step)
    z = -y - np.gradient(x, step)
    residual = np.gradient(z, step) - 0.2 - z * (x - 5.7)
    assert np.abs(residual[2:20_000]).max() < 0.02
    assert np.ptp(x) > 15


def test_henon_obeys_its_map():
    x = signals.henon(1000, rng=0)
    assert np.allclose(x[2:], 1 - 1.4 * x[1:-1] ** 2 + 0.3 * x[:-2])
    assert np.ptp(x) > 2.5


def test_logistic_has_the_arcsine_moments_and_no_correlation():
    x = signals.logistic(50_000, rng=0)
    assert np.allclose(x[1:], 4 * x[:-1] * (1 - x[:-1]))
    assert [x.mean(), x.var(), np.cov(x[1:], x[:-1])[0, 1]] == pytest.approx([1 / 2, 1 / 8, 0], abs=0.004)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: signals.fractional_brownian_motion(10, 1), "hurst"),
        (lambda: signals.ar1(10, 1.0), "coefficient"),
        (lambda: signals.ar2(10, period=1), "period"),
        (lambda: signals.ar2(10, radius=1), "radius"),
        (lambda: signals.add_noise([1, 2, 3], 20), "share"),
        (lambda: signals.add_noise([1, 2, 3], 1), "share"),
        (lambda: signals.rossler(10, step=0), "step"),
    ],
)
def test_bad_parameters_are_named(call, name):
    with pytest.raises(InputError, match=f"{name} must be"):
        call()
