"""Scenarios, the co-simulation master, scores, reports and studies."""
