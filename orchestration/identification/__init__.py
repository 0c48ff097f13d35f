"""Fitting NNARMAX models to tables and to simulated plants, and using the saved ones."""
