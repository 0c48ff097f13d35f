"""What a run leaves: its rows on disk, its result and its report."""
