"""The calibration of the surrogates."""
