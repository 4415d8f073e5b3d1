"""Simulated sinus rhythms that are easily taken for faults. Each gives intervals in seconds."""

import numpy as np

from fracrepair.checks import Floats, Seed
from fracrepair.simulate.signals import power_law_noise


def deep_breathing(n: int, rng: Seed = 0) -> Floats:
    """Deep sinus arrhythmia in a slow heart: uneven breaths of three to seven beats swing it widely."""
    rng = np.random.default_rng(rng)
    mean, swing, out = rng.uniform(0.9, 1.25), rng.uniform(0.15, 0.3), rng.uniform(0.05, 0.5)
    breaths = np.append(0, np.cumsum(rng.uniform(3, rng.uniform(5, 7), n)))
    phase = np.interp(np.arange(n), breaths, np.arange(n + 1)) % 1
    # Breathing out can slow the heart within a beat, and breathing in speeds it up more gently.
    wave = -np.cos(2 * np.pi * np.interp(phase, [0, out, 1], [0, 0.5, 1]))
    return mean * (1 + swing * wave) * rng.lognormal(0, 0.03, n)


def apnoea_cycles(n: int, rng: Seed = 0) -> Floats:
    """The heart slows through each apnoea, speeds up within a few beats at the arousal, and then settles."""
    rng = np.random.default_rng(rng)
    cycles: list[Floats] = []
    while sum(map(len, cycles)) < n:
        slowest, fastest = rng.uniform(1.15, 1.55), rng.uniform(0.6, 0.8)
        apnoea = np.linspace(1, slowest, rng.integers(15, 35))
        arousal = fastest + (slowest - fastest) * rng.uniform(0.4, 0.7) ** np.arange(1, rng.integers(8, 18))
        recovery = 1 + (arousal[-1] - 1) * rng.uniform(0.2, 0.6) ** np.arange(1, rng.integers(10, 30))
        cycles += [recovery[-5:], apnoea, arousal, recovery]
    return np.concatenate(cycles)[:n] * rng.lognormal(0, 0.012, n)


def hard_exercise(n: int, rng: Seed = 0) -> Floats:
    """A steady 150 to 175 beats a minute, with the few milliseconds of variability that are left then."""
    rng = np.random.default_rng(rng)
    return rng.uniform(0.34, 0.4) + 0.004 * power_law_noise(n, alpha=1.3, rng=rng)
