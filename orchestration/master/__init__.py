"""The co-simulation master. It knows FMI, and nothing of wastewater."""
