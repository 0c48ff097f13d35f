"""The units that BSM2 adds around the activated sludge: its bypass, and its sludge line."""
