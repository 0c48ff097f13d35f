"""The keys of a scenario that a calibration may change."""
