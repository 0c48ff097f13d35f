"""The process units, one function for each."""
