"""The hybrid model of a user's plant: fitted to a laboratory table, tested, saved, exported."""
