"""What an FMU carries for people: a page that describes it, and an icon."""
