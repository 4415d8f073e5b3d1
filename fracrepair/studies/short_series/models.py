"""The short-series paper's competing models, and the hypothesis test that its conclusion asks for."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fracrepair.checks import Floats, Seed, as_series, check_choice, check_count, invalid
from fracrepair.recording import SeriesLike
from fracrepair.results import Result
from fracrepair.scaling.fluctuation import fluctuations, standardize
from fracrepair.scaling.shapes.likelihood import ALPHA, Bands, Fit, band_powers
from fracrepair.scaling.shapes.models import add_oscillators, fit_background
from fracrepair.scaling.shapes.verdict import SHORTEST
from fracrepair.simulate import signals

# Each is this background, plus AR(2), plus white noise.
MODELS = {"AR(1)": "ar1", "white": "white", "fractional Brownian": "fbm"}
# Fractional Brownian motion drifts, so it alone cannot stand for 1/f noise and the fractals below that.
BACKGROUNDS = MODELS | {"power law": "power_law"}
RIVALS = {"AR(1)": "fractional Brownian", "fractional Brownian": "AR(1)", "power law": "AR(1)"}
# The AR(2) part stands for breathing. Left free, it would turn into a second slow background.
LONGEST_BREATH = 20
# Spectra are compared in bands of about this many coefficients or more: a single one is mostly chance.
POOLED = 8


@dataclass(frozen=True)
class Model:
    """A background, an AR(2) oscillator and white noise, each with its SD in the unit of the series.

    Attributes:
        name: one of BACKGROUNDS.
        memory: the AR(1) coefficient, the Hurst exponent or a power law's spectral one; 0 for white noise.
        background: its SD; for fractional Brownian motion that of one step; for a power law that of white
            noise with the same power at one radian a sample.
        period, radius: as in `signals.ar2`.
    """

    name: str
    memory: float
    background: float
    period: float
    radius: float
    oscillator: float
    noise: float

    def simulate(self, n: int, rng: Seed = None) -> Floats:
        """n values drawn exactly from the model, without a mean."""
        check_choice("name", self.name, BACKGROUNDS)
        rng = np.random.default_rng(rng)
        generators: dict[str, Any] = {"fbm": signals.fractional_brownian_motion, "power_law": _power_law}
        generate = generators.get(BACKGROUNDS[self.name], signals.ar1)
        return (
            self.background * generate(n, self.memory, rng)
            + self.oscillator * signals.ar2(n, self.period, self.radius, rng)
            + self.noise * signals.white_noise(n, rng)
        )


def _power_law(n: int, alpha: float, rng: np.random.Generator) -> Floats:
    """Filtered white noise, cut from a longer series so that its end does not lead back to its start."""
    angles = 2 * np.pi * np.fft.rfftfreq(4 * n)[1:]
    return np.fft.irfft(np.fft.rfft(rng.normal(size=4 * n)) * np.append(0, angles ** (-alpha / 2)))[:n]


# The paper gives the form of its two fitted models and H = 0.5, but no other number. These, in
# milliseconds, are chosen to give the curves that it describes.
TRANSPLANT = Model("fractional Brownian", 0.5, 1.0, period=4.5, radius=0.95, oscillator=2.0, noise=4.0)
CONTROL = Model("AR(1)", 0.9, 40.0, period=8.0, radius=0.95, oscillator=20.0, noise=10.0)


@dataclass(frozen=True, repr=False, eq=False)
class ModelComparison(Result):
    """The three models fitted to one series.

    Attributes:
        curves: F by lag, for the "data" and for each model.
        spectra: one-sided power density by frequency (cycles a sample), with the same columns.
        misfits: each model's -2 log likelihood above the best one's.
    """

    models: dict[str, Model]
    curves: pd.DataFrame
    spectra: pd.DataFrame
    misfits: dict[str, float]

    plotter = "studies.short_series.figures:comparison"

    def _facts(self) -> dict[str, str]:
        errors = self.to_frame().set_index("model")
        return {f"least {column}": str(errors[column].idxmin()) for column in errors}

    def _columns(self) -> dict[str, Any]:
        curves, decibels = self.curves, 10 * np.log10(self.spectra)
        return {
            "model": list(self.models),
            "error of F": [(curves[name] - curves["data"]).abs().mean() for name in self.models],
            "error of the spectrum (dB)": [
                (decibels[name] - decibels["data"]).abs().mean() for name in self.models
            ],
            "misfit": list(self.misfits.values()),
        }


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapTest(Result):
    """How much better the rival fits than the `null` model, in the data and in series drawn from `null`.

    `statistic` and `replicates` are twice the log likelihood ratio.
    """

    null: Model
    statistic: float
    replicates: Floats
    p_value: float

    plotter = "studies.short_series.figures:bootstrap"

    def _facts(self) -> dict[str, str]:
        return {"null": self.null.name, "p": f"{self.p_value:.3g}", "replicates": str(len(self.replicates))}

    def _columns(self) -> dict[str, Any]:
        return {"replicate": self.replicates}


def compare_models(x: SeriesLike, rng: Seed = 0, draws: int = 40) -> ModelComparison:
    """Fit each of MODELS by maximum likelihood. `.to_frame()` gives their mean absolute errors.

    The models are an AR(1), a white and a fractional Brownian background, each plus white noise and an AR(2)
    oscillator with a period of at most 20 samples. F is compared up to a tenth of the length.

    Parameters
    ----------
    x : array_like or Recording
        A complete series of at least 128 values, in any unit.
    rng : int or numpy.random.Generator
        Seeds the draws.
    draws : int
        A model's F is the RMS over this many series as long as `x`, so it shares a short series' bias.

    Returns
    -------
    ModelComparison
        `.models`, by name, with sizes in the unit of `x`; `.curves`, `.spectra` and `.misfits`. `.to_frame()`
        gives each model's error of F, in the unit of `x`, and of the spectrum, in decibels.

    Examples
    --------
    >>> round(compare_models(CONTROL.simulate(1000, rng=0)).models["AR(1)"].period)
    8
    """
    check_count("draws", draws)
    values, scale, bands = _prepare(x)
    rng = np.random.default_rng(rng)
    fits = _fit(bands, list(MODELS))
    models = {name: _model(name, fit, scale) for name, fit in fits.items()}

    n, max_lag = len(values), len(values) // 10
    curves = {"data": scale * fluctuations(values, max_lag)}
    for name, fit in fits.items():
        drawn = [fluctuations(_model(name, fit, 1).simulate(n, rng), max_lag) for _ in range(draws)]
        curves[name] = scale * np.sqrt(np.mean(np.square(drawn), axis=0))

    powers = {"data": bands.power} | {name: fit.parts(bands.angles).sum(axis=0) for name, fit in fits.items()}
    pools = (np.cumsum(bands.counts) - 1) // POOLED
    sums = pd.DataFrame(powers | {"angle": bands.angles}).mul(bands.counts, axis=0).groupby(pools).sum()
    means = sums.div(pd.Series(bands.counts).groupby(pools).sum(), axis=0)
    spectra = 2 * scale**2 * means.set_axis(pd.Index(means.pop("angle") / (2 * np.pi), name="frequency"))

    best = min(fit.misfit for fit in fits.values())
    misfits = {name: fit.misfit - best for name, fit in fits.items()}
    return ModelComparison(
        models, pd.DataFrame(curves, pd.RangeIndex(1, max_lag + 1, name="lag")), spectra, misfits
    )


def bootstrap_test(
    x: SeriesLike, null: str = "AR(1)", replicates: int = 199, rng: Seed = 0, enough: int | None = None
) -> BootstrapTest:
    """Test "AR(1)" against "fractional Brownian", or the reverse, each with AR(2) and noise added.

    Neither model contains the other, so the likelihood ratio has no standard distribution. It is found by
    drawing series from the fitted `null` and fitting both models to each. A small p rejects `null`; it does
    not prove the rival.

    Parameters
    ----------
    x : array_like or Recording
        A complete series of at least 128 values, in any unit.
    null : {"AR(1)", "fractional Brownian", "power law"}
        The model on trial. The rival of AR(1) is fractional Brownian motion, and that of the others AR(1).
        A power law includes 1/f noise. Reject a fractal only if both kinds are rejected.
    replicates : int
        Series drawn from the null. p cannot fall below 1 / (replicates + 1).
    rng : int or numpy.random.Generator
        Seeds the draws.
    enough : int, optional
        Stop once this many replicates reach the data's statistic, since p is then plainly large. The p-value
        stays valid, but is coarser above enough / replicates.

    Returns
    -------
    BootstrapTest
        `.p_value`; `.statistic` and `.replicates`, twice the log likelihood ratio in the data and in each
        draw; and `.null`, the fitted model.

    References
    ----------
    Besag and Clifford (1991). Sequential Monte Carlo p-values. Biometrika 78:301.

    Examples
    --------
    >>> bootstrap_test(CONTROL.simulate(1000, rng=0), null="fractional Brownian", replicates=19).p_value
    0.05
    """
    check_choice("null", null, RIVALS)
    check_count("replicates", replicates)
    if enough is not None:
        check_count("enough", enough)
    values, scale, bands = _prepare(x)
    rng = np.random.default_rng(rng)
    statistic, fit = _likelihood_ratio(bands, null)
    model = _model(null, fit, scale)
    drawn: list[float] = []
    reached = 0
    while len(drawn) < replicates and reached != enough:
        drawn.append(_likelihood_ratio(_prepare(model.simulate(len(values), rng))[2], null)[0])
        reached += drawn[-1] >= statistic
    p_value = reached / len(drawn) if reached == enough else (reached + 1) / (replicates + 1)
    return BootstrapTest(model, statistic, np.array(drawn), p_value)


def _prepare(x: SeriesLike) -> tuple[Floats, float, Bands]:
    values, scale = standardize(as_series(x, SHORTEST, "fitting the models"))
    if not scale:
        raise invalid("x", "a straight line", "a series that fluctuates")
    return values, scale, band_powers(values)


def _fit(bands: Bands, names: list[str]) -> dict[str, Fit]:
    keys = {name: (BACKGROUNDS[name], True) for name in names}
    smooth = {key: fit_background(bands, *key) for key in keys.values()}
    fits = add_oscillators(bands, smooth, smooth, LONGEST_BREATH)
    return {name: fits[key] for name, key in keys.items()}


def _likelihood_ratio(bands: Bands, null: str) -> tuple[float, Fit]:
    fits = _fit(bands, sorted([null, RIVALS[null]]))
    return fits[null].misfit - fits[RIVALS[null]].misfit, fits[null]


def _model(name: str, fit: Fit, scale: float) -> Model:
    """A fitted spectrum in the generators' terms."""
    level, _, corner, drive, angle, damping, noise = np.exp(fit.parameters).tolist()
    memory, variance = 0.0, level
    if name == "power law":
        memory = float(fit.parameters[ALPHA])
    elif MODELS[name] == "ar1":
        memory = math.exp(-2 * math.asinh(corner / 2))
        variance = level * memory / (1 - memory**2)
    elif MODELS[name] == "fbm":
        memory = float(fit.parameters[ALPHA] - 1) / 2
        variance = level / (math.sin(math.pi * memory) * math.gamma(2 * memory + 1))
    radius = math.exp(-angle * damping)
    gain = (1 + radius**2) / (1 - radius**2) / ((1 - radius**2) ** 2 + (2 * radius * math.sin(angle)) ** 2)
    background, oscillator, floor = (scale * math.sqrt(part) for part in (variance, drive * gain, noise))
    return Model(name, memory, background, max(2 * math.pi / angle, 2), radius, oscillator, floor)
