"""Models fitted to tables. `methods.py` chooses among the methods, which share `common/`."""
