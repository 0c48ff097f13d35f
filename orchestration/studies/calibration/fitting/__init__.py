"""The statistics of a calibration, which know nothing of scenarios."""
