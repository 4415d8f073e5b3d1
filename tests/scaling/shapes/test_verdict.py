import numpy as np
import pytest

import fracrepair as fr
from fracrepair.simulate import signals as s


def judged(make, runs=20):
    return [fr.rms_fluctuation(make(np.random.default_rng([2024, run]))) for run in range(runs)]


SMOOTH = {
    "white": ("flat", lambda rng: s.white_noise(1000, rng)),
    "skewed white": ("flat", lambda rng: rng.exponential(size=1000)),
    "logistic": ("flat", lambda rng: s.logistic(1000, rng)),
    "brownian": ("power_law", lambda rng: s.brownian_motion(1000, rng)),
    "rough": ("power_law", lambda rng: s.fractional_brownian_motion(1000, 0.2, rng)),
    "persistent": ("power_law", lambda rng: s.fractional_brownian_motion(1000, 0.9, rng)),
    "synthesized": ("power_law", lambda rng: s.power_law_noise(1000, 2, rng)),
    "ar1 0.5": ("saturating", lambda rng: s.ar1(1000, 0.5, rng)),
    "ar1 0.95": ("saturating", lambda rng: s.ar1(1000, 0.95, rng)),
    "2 % noise": ("noise_floor", lambda rng: s.add_noise(s.brownian_motion(1000, rng), 0.02, rng)),
    "25 % noise": ("noise_floor", lambda rng: s.add_noise(s.brownian_motion(1000, rng), 0.25, rng)),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_shapes_at_a_thousand_samples(name):
    shape, make = SMOOTH[name]
    results = judged(make)
    assert np.mean([result.shape == shape for result in results]) >= 0.85
    assert np.mean([result.ripples for result in results]) <= 0.05


@pytest.mark.parametrize(
    ("make", "period"),
    [
        (lambda rng: s.ar2(1000, 5, 0.8, rng), 5),
        (lambda rng: s.ar2(1000, 40, 0.97, rng), 40),
        (lambda rng: s.rossler(1000, 0.1, rng), 59),
        (lambda rng: s.rossler(1000, 1, rng), 5.9),
        (lambda rng: np.sin(np.arange(1000) / 2 + rng.uniform(0, 6)), 4 * np.pi),
    ],
)
def test_ripples_and_their_period(make, period):
    for result in judged(make, runs=4):
        assert (result.shape, result.period) == ("saturating", pytest.approx(period, rel=0.1))


def test_ripples_do_not_hide_the_shape_under_them():
    def make(rng):
        return s.brownian_motion(1000, rng) + 3 * s.ar2(1000, 5, rng=rng) + 4 * s.white_noise(1000, rng)

    assert np.mean([result.shape == "noise_floor" and result.ripples for result in judged(make)]) >= 0.85


@pytest.mark.parametrize(
    ("make", "shape"),
    [
        (lambda n: s.white_noise(n, 1), "flat"),
        (lambda n: s.ar1(n, 0.03, 1), "flat"),  # significant at this length, but too small to see
        (lambda n: s.ar1(n, 0.999, 1), "saturating"),
        (lambda n: s.fractional_brownian_motion(n, 0.33, 1), "power_law"),
        (lambda n: s.add_noise(s.brownian_motion(n, 1), 0.05, 2), "noise_floor"),
    ],
)
def test_long_series(make, shape):
    result = fr.rms_fluctuation(make(200_000))
    assert (result.shape, result.ripples) == (shape, False)
    assert sum(result.support.values()) == pytest.approx(1)


@pytest.mark.parametrize("n", [4, 30, 127])
def test_a_series_too_short_to_judge_is_unclear(n):
    result = fr.rms_fluctuation(s.ar2(n, 5, rng=0))
    assert (result.shape, result.ripples, result.support) == ("unclear", False, {})


@pytest.mark.parametrize("n", [128, 129, 1000])
@pytest.mark.parametrize(
    "make",
    [lambda k: k % 2, lambda k: k % 10, lambda k: k == 60, lambda k: k > 60, lambda k: k**2, np.exp2],
    ids=["alternating", "sawtooth", "spike", "step", "parabola", "exponential"],
)
@pytest.mark.filterwarnings("error")
def test_series_with_no_randomness_get_a_finite_answer(n, make):
    result = fr.rms_fluctuation(make(np.arange(n)))
    assert np.isfinite(result.fluctuation).all()
    assert sum(result.support.values()) == pytest.approx(1)
