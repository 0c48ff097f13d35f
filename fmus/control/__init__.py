"""Instruments, controllers and signals. An empty unit lets a block join any two variables."""
