"""Estimators of scaling exponents. They take arrays, and never touch files or draw."""
