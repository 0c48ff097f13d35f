"""Cong, Chai and Yu: networks inside the mass balances of an anoxic/aerobic plant."""
