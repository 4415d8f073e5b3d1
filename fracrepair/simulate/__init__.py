"""Simulated signals, surrogates and gap patterns."""
