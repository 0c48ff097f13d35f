"""Making a Python FMU of a block. `slave`, `state` and `failures` travel inside each FMU."""
