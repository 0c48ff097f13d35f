"""What a calibration found, and how far to trust it."""
