"""The binary of a Python FMU: a small library that starts Python and calls the slave."""
