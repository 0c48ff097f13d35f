"""Learning and control algorithms, and the adapter that makes a Python FMU of any of them."""
