"""What the simple masters of other tools make of a scenario."""
