"""What a model is, how one is written, and how several become one."""
