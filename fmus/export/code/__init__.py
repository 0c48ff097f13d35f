"""The C code that is generated for a model."""
