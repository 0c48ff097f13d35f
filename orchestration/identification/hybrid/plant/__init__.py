"""The plant of a hybrid model, as a scenario describes it."""
