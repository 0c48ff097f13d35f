"""A scenario as a linear state-space model."""
