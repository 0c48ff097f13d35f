"""What reaches the user: pages that open offline, progress, and safely written files."""
