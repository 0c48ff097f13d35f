"""From a scenario file to a checked system of connected components."""
