"""Signals with their own times, from any number of files and sheets."""
