"""The process units and control elements, one function for each."""
