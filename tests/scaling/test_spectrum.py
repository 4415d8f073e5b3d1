import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.scaling.spectrum import aggregate, spectral_exponents
from fracrepair.simulate.signals import brownian_motion, power_law_noise, white_noise


def scipy_spectrum(x, window="hann"):
    frequencies, power = signal.periodogram(x, window=window or "boxcar")
    if len(x) % 2 == 0:
        power[-1] *= 2
    return frequencies[1:], power[1:]


@pytest.mark.parametrize("window", ["hann", "hamming", ("tukey", 0.3), None])
@pytest.mark.parametrize("n", [8, 1024, 1031])
def test_equals_scipy_periodogram_and_regression(window, n):
    x = 5 + power_law_noise(n, rng=n)
    frequencies, power = scipy_spectrum(x, window)
    fit = stats.linregress(np.log(frequencies), np.log(power))
    result = fr.spectral_slope(x, window=window)
    np.testing.assert_allclose(result.frequencies, frequencies)
    np.testing.assert_allclose(result.power, power, rtol=1e-9)
    assert (result.exponent, result.r_squared) == pytest.approx((-fit.slope, fit.rvalue**2))


@given(st.integers(7_000, 40_000), st.floats(0.001, 0.04), st.sampled_from([-1, 0, 1, 3]))
def test_a_narrow_band_equals_that_part_of_the_full_transform(n, high, alpha):
    x = power_law_noise(n, alpha, rng=n)
    frequencies, power = scipy_spectrum(x)
    np.testing.assert_allclose(
        fr.spectral_slope(x, band=(0, high)).power, power[frequencies <= high], rtol=1e-7
    )


def test_a_strong_rhythm_does_not_alias_into_a_narrow_band():
    n = 100_003
    x = white_noise(n, rng=0) + 1e3 * np.sin(2 * np.pi * 0.0305 * np.arange(n))
    np.testing.assert_allclose(
        fr.spectral_slope(x, band=(0, 0.01)).power, scipy_spectrum(x)[1][:1000], rtol=1e-6
    )


def test_an_exact_power_law_is_recovered_exactly():
    amplitudes = np.r_[0, np.arange(1, 501) ** -0.65]
    result = fr.spectral_slope(np.fft.irfft(amplitudes), window=None)
    assert (result.exponent, result.r_squared) == pytest.approx((1.3, 1))


@pytest.mark.parametrize("alpha", [0, 1, 2])
def test_known_exponents(alpha):
    assert fr.spectral_slope(power_law_noise(30_000, alpha, rng=1)).exponent == pytest.approx(alpha, abs=0.05)


def test_the_band_is_open_below_and_closed_above():
    result = fr.spectral_slope(white_noise(1000, rng=0), band=(0.002, 0.01))
    np.testing.assert_allclose(result.frequencies, np.arange(3, 11) / 1000)


def test_blocks_keep_the_frequencies_and_the_density_of_the_input():
    x = white_noise(41_000, rng=0)
    result = fr.spectral_slope(x, blocks=1024)
    assert result.exponent == pytest.approx(
        fr.spectral_slope(x[:40_960].reshape(1024, 40).sum(axis=1)).exponent
    )
    assert result.frequencies[-1] == 0.5 / 40
    assert result.power.mean() == pytest.approx(2, rel=0.15)


def test_the_batch_form_equals_the_single_form_and_ignores_its_neighbours():
    rows = np.array([brownian_motion(501, rng=seed) for seed in range(9)])
    batch = spectral_exponents(rows)
    np.testing.assert_allclose(batch, [fr.spectral_slope(row).exponent for row in rows], rtol=1e-12)
    np.testing.assert_allclose(batch[3:4], spectral_exponents(rows[3:4]), rtol=1e-14)


def test_a_chance_zero_is_left_out_of_the_fit():
    x = np.random.default_rng(0).integers(90, 110, 1000)
    x[0] -= x[::2].sum() - x[1::2].sum()
    result = fr.spectral_slope(x, window=None)
    assert len(result.power) == 499
    assert abs(result.exponent) < 0.2


@pytest.mark.parametrize("band", [None, (0, 0.01)])
def test_a_periodic_series_is_refused(band):
    with pytest.raises(InputError, match="repeating"):
        fr.spectral_slope(np.tile([0.6, 1.0], 5_000), band=band)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": "han n"}, "window must be"),
        ({"window": 3}, "window must be"),
        ({"band": 0.01}, "band must be"),
        ({"band": (0.1, 0.01)}, "band must be"),
        ({"band": (0, 2)}, "cycles per value"),
        ({"band": (0, 0.01)}, "too short for the band"),
        ({"blocks": 1024}, "too short"),
        ({"blocks": True}, "blocks must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        fr.spectral_slope(white_noise(200, rng=0), **options)


def test_aggregate_sums_whole_blocks():
    assert aggregate(np.arange(11), 3).tolist() == [3, 12, 21]


def test_the_default_window_does_not_load_scipy_signal():
    code = "import sys, fracrepair as fr; fr.spectral_slope([3, 1, 4, 1, 5, 9, 2, 6]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "fracrepair.scaling.spectrum" in loaded.split()
    assert not {"scipy.signal", "matplotlib", "pandas"} & set(loaded.split())
