"""Indices and report sections for a recorded run: one module for each `[score.NAME]`."""
