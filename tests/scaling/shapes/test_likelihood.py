import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import freqz
from scipy.special import zeta

from fracrepair.scaling.shapes import likelihood as lk
from fracrepair.scaling.shapes.models import add_oscillators, fit_background
from fracrepair.simulate import signals

ANGLES = np.linspace(0.01, np.pi, 50)
PARAMETERS = np.array([0.3, 1.7, -2.0, -1.0, -0.2, -2.5, -0.5])


@pytest.mark.parametrize("alpha", [1.1, 2.0, 2.99])
def test_the_sampled_form_is_the_sum_of_its_aliases(alpha):
    turns = ANGLES / (2 * np.pi)
    exact = (zeta(alpha, turns) + zeta(alpha, 1 - turns)) / (2 * np.pi) ** alpha
    fit = lk.Fit(lk.SAMPLED, np.array([0, alpha, *PARAMETERS[2:]]), 0)
    assert fit.parts(ANGLES)[0] == pytest.approx(exact, rel=0.005)


def test_the_oscillator_is_an_ar2_filter():
    angle = np.exp(PARAMETERS[lk.ANGLE])
    radius = np.exp(-angle * np.exp(PARAMETERS[lk.DAMPING]))
    gain = np.abs(freqz(1, [1, -2 * radius * np.cos(angle), radius**2], ANGLES)[1]) ** 2
    assert lk.Fit(lk.KNEE, PARAMETERS, 0).parts(ANGLES)[1] == pytest.approx(
        np.exp(PARAMETERS[lk.DRIVE]) * gain
    )


@pytest.mark.parametrize("form", [lk.KNEE, lk.SAMPLED, lk.SYNTHESIZED])
def test_derivatives_equal_finite_differences(form):
    table = np.empty((10, len(ANGLES)))
    lk._spectrum(form, PARAMETERS, lk._basis(ANGLES), table)
    for place, step in enumerate(1e-5 * np.eye(7)):
        up, down = (lk.Fit(form, PARAMETERS + sign * step, 0).parts(ANGLES).sum(axis=0) for sign in (1, -1))
        assert table[3 + place] == pytest.approx((up - down) / 2e-5, rel=1e-4, abs=1e-5)


def test_band_powers_ignore_a_line_and_estimate_the_spectrum():
    x = signals.brownian_motion(50_000, rng=0)
    bands = lk.band_powers(x)
    assert lk.band_powers(x + 7 + 0.3 * np.arange(len(x))).power == pytest.approx(bands.power, rel=1e-6)
    whitened = bands.power * 4 * np.sin(bands.angles / 2) ** 2
    assert np.average(whitened, weights=bands.counts) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("name", ["ar1", "fbm"])
def test_a_general_optimizer_finds_nothing_better_nearby(name):
    x = signals.ar1(2000, 0.95, 0) + signals.ar2(2000, 6, 0.9, 1) / 2 + signals.white_noise(2000, 2) / 2
    bands = lk.band_powers(x)
    key = (name, True)
    fit = add_oscillators(bands, {key: fit_background(bands, *key)}, [key])[key]
    free = np.arange(7) != (lk.ALPHA if name == "ar1" else lk.CORNER)

    def misfit(change):
        total = (
            lk.Fit(fit.form, fit.parameters + free * change, 0).parts(bands.angles).sum(axis=0) + bands.veil
        )
        return bands.weights @ (np.log(total) + (bands.power + bands.veil) / total)

    assert misfit(0) == pytest.approx(fit.misfit)
    assert minimize(misfit, np.zeros(7), bounds=[(-0.3, 0.3)] * 7).fun > fit.misfit - 0.1
