"""Readings of a series as sinus beats and faults, drawn from their probability given its timing.

`sinus` learns the rhythm and `forecast` predicts from it. `faults` lists the ways to read the next few
intervals, `lattice` weighs every sequence of them, and `readings` learns and draws in turn.
"""
