"""Fitting the numbers of a scenario to its measurements."""
