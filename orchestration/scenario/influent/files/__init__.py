"""From the columns of a user's files to an influent."""
