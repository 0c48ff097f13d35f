"""Process models in CasADi, and the exporter that makes a native FMU of any of them."""
