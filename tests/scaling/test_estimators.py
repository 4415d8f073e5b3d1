"""Dispersion, wavelet variance and rescaled range, and what all the named estimators have in common."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.scaling.estimators import exponent_of
from fracrepair.simulate.signals import (
    brownian_motion,
    fractional_brownian_motion,
    power_law_noise,
    white_noise,
)


def blocks(x, size):
    return x[: len(x) // size * size].reshape(-1, size)


def plain_dispersion(x, size):
    return blocks(x, size).mean(axis=1).std(ddof=1)


def plain_wavelet_variance(x, size):
    return np.mean(np.convolve(x, np.repeat([1, -1], size) / (2 * size), "valid") ** 2)


def plain_rescaled_range(x, size):
    return np.mean([np.ptp(np.cumsum(b - b.mean())) / b.std() for b in blocks(x, size) if np.ptp(b)])


ESTIMATORS = {
    "spectral": fr.spectral_slope,
    "dfa": fr.dfa,
    "dispersion": fr.dispersion,
    "wavelet": fr.wavelet_variance,
    "rescaled_range": fr.rescaled_range,
}
PLAIN = {
    fr.dispersion: plain_dispersion,
    fr.wavelet_variance: plain_wavelet_variance,
    fr.rescaled_range: plain_rescaled_range,
}


@pytest.mark.parametrize("estimator", PLAIN)
@given(n=st.integers(100, 700), scales=st.sets(st.integers(3, 50), min_size=2, max_size=5))
def test_equals_the_plain_formula(estimator, n, scales):
    x = 1e4 + brownian_motion(n, rng=n)
    expected = [PLAIN[estimator](x, size) for size in sorted(scales)]
    np.testing.assert_allclose(estimator(x, list(scales)).statistic, expected, rtol=1e-8)


def test_a_ramp_has_closed_forms():
    ramp, sizes = np.arange(64.0), np.array([4, 8, 16])
    count = 64 / sizes
    np.testing.assert_allclose(
        fr.dispersion(ramp, sizes).statistic, sizes * np.sqrt(count * (count + 1) / 12)
    )
    np.testing.assert_allclose(fr.wavelet_variance(ramp, sizes).statistic, sizes**2 / 4)
    np.testing.assert_allclose(
        fr.rescaled_range(ramp, sizes).statistic, sizes**2 / 8 / np.sqrt((sizes**2 - 1) / 12)
    )
    assert fr.wavelet_variance(ramp, sizes).exponent == pytest.approx(2)


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.8])
@pytest.mark.parametrize(
    ("name", "bias"), [("dispersion", 0.035), ("wavelet", 0.015), ("rescaled_range", 0.08)]
)
def test_known_exponents_of_fractional_gaussian_noise(name, bias, hurst):
    series = [np.diff(fractional_brownian_motion(16_385, hurst, rng=seed)) for seed in range(12)]
    assert np.mean([exponent_of(ESTIMATORS[name], x) for x in series]) == pytest.approx(hurst, abs=bias)


@pytest.mark.parametrize(("name", "expected"), [("dispersion", 1), ("wavelet", 1.5), ("rescaled_range", 1)])
def test_only_the_wavelet_variance_follows_brownian_motion(name, expected):
    assert exponent_of(ESTIMATORS[name], brownian_motion(30_000, rng=0)) == pytest.approx(expected, abs=0.06)


def test_the_correction_straightens_white_noise_at_every_scale():
    result = fr.rescaled_range(white_noise(200_000, rng=0), [4, 10, 40, 100], corrected=True)
    np.testing.assert_allclose(result.statistic, np.sqrt(np.pi * result.scales / 2), rtol=0.015)


def test_constant_blocks_are_left_out_even_when_times_were_rounded():
    samples = np.random.default_rng(0).integers(200, 202, 4000)
    seconds = np.diff(np.cumsum(np.r_[0, samples]) / 250)
    expected = [plain_rescaled_range(samples, size) for size in (4, 8)]
    np.testing.assert_allclose(fr.rescaled_range(seconds, [4, 8]).statistic, expected, rtol=1e-6)


@pytest.mark.parametrize("estimator", PLAIN)
@given(n=st.integers(16, 5000))
def test_default_scales_suit_any_length(estimator, n):
    result = estimator(white_noise(n, rng=n))
    assert len(result.scales) >= 4
    assert np.isfinite(result.exponent)


@pytest.mark.parametrize("estimator", PLAIN)
@pytest.mark.parametrize("scales", [[], 8, [8, 8], [0, 8], [4.5, 8], [4, np.nan], "ab", [4, 1e30]])
def test_bad_scales_are_named(estimator, scales):
    with pytest.raises(InputError, match="scales must"):
        estimator(white_noise(100, rng=0), scales)


@pytest.mark.parametrize("estimator", PLAIN)
def test_scales_beyond_the_series_are_refused(estimator):
    with pytest.raises(InputError, match=r"too short.*2,048"):
        estimator(white_noise(1000, rng=0), range(127, 2049))


@pytest.mark.parametrize("name", ESTIMATORS)
class TestEveryEstimator:
    x = 0.8 + 0.05 * power_law_noise(2000, rng=0)

    @pytest.mark.parametrize("factor", [1e-9, 1e3, -1])
    def test_ignores_unit_and_offset(self, name, factor):
        assert exponent_of(ESTIMATORS[name], factor * (self.x + 100)) == pytest.approx(
            exponent_of(ESTIMATORS[name], self.x), abs=1e-8
        )

    def test_takes_a_list_or_a_recording_and_changes_nothing(self, name):
        x = self.x.copy()
        assert exponent_of(ESTIMATORS[name], x) == exponent_of(ESTIMATORS[name], list(x))
        assert exponent_of(ESTIMATORS[name], x) == exponent_of(
            ESTIMATORS[name], fr.Recording.from_intervals(x)
        )
        np.testing.assert_array_equal(x, self.x)

    @pytest.mark.parametrize(
        ("bad", "message"),
        [(np.r_[x, np.nan], "lost values"), (np.full(500, 0.8), "constant"), (x[:5], "short"), ([], "short")],
    )
    def test_refuses_what_it_cannot_measure(self, name, bad, message):
        with pytest.raises(InputError, match=message):
            exponent_of(ESTIMATORS[name], bad)

    def test_shows_itself(self, name):
        result = ESTIMATORS[name](self.x)
        assert f"{result.exponent:.3f}" in repr(result)
        ax = result.plot(unit="s")
        np.testing.assert_array_equal(ax.lines[0].get_xydata(), result.to_frame())
        assert "{" not in ax.get_ylabel()
        plt.close(ax.figure)


def test_exponent_of_takes_functions():
    x = white_noise(500, rng=0)
    assert exponent_of(np.std, x) == x.std()
    assert exponent_of(fr.dispersion, x) == fr.dispersion(x).exponent
    with pytest.raises(InputError, match="one number"):
        exponent_of(np.abs, x)
