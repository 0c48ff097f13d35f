"""What flows into the plant: built-in weather, or a file."""
