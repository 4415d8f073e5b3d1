"""Repair by conditional draws from a model of the intact values."""
