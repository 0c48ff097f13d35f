"""Process models in CasADi, and the exporter that makes a native FMU of any of them."""

from fmus.plugins import preload_plugins

preload_plugins()
