"""What lets a Python FMU run in a host that is not Python: a small library in front of it."""
