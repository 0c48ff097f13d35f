"""From tables to the samples that train and test a model."""
