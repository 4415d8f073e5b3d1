import numpy as np

from fracrepair.detection.timing import forecast
from fracrepair.detection.timing.forecast import LAGS, MEANS


def test_the_filter_equals_kalmans_equations():
    rng = np.random.default_rng(0)
    root, weights, mean = rng.normal(0, 0.02, (LAGS, LAGS)), rng.dirichlet(np.ones(LAGS)), np.full(LAGS, -0.2)
    belief = np.vstack([root @ root.T, mean])
    forecast.advance(belief, weights, 4e-4)
    forecast.observe(belief, 2, -0.1, 0.01, np.zeros(LAGS))

    step, newest = np.vstack([np.eye(LAGS)[1:], weights]), np.eye(LAGS)[-1]
    covariance = step @ root @ root.T @ step.T + 4e-4 * np.outer(newest, newest)
    seen = np.array([0, 0, 0, 0.5, 0.5])
    gain = covariance @ seen / (seen @ covariance @ seen + 0.01**2)
    np.testing.assert_allclose(belief[MEANS], mean + gain * 0.1)
    np.testing.assert_allclose(belief[:MEANS], covariance - np.outer(gain, seen @ covariance), atol=1e-15)
