"""Models and scenarios as files for other tools."""
