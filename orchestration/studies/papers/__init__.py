"""The five papers' experiments, each beside the figures that it printed."""
