"""Laboratory samples: taken, mended and prepared."""
