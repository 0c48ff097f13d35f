"""Programs that import FMUs: other people's, and small ones of ours in C."""
