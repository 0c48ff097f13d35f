"""From a model to an FMU: C code, model description, binaries and archive."""
