"""A trained model outside its training: as a file, and as the variables of an FMU."""
