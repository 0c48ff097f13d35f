"""Making a Python FMU of a block: the adapter that runs it, and the loader that starts Python."""
