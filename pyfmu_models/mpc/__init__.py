"""Adaptive predictive control of the BSM1 plant's oxygen and nitrate set points."""
