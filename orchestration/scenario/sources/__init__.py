"""Components whose course is known before the run."""
