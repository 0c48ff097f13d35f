"""The file formats that describe connected FMUs."""
