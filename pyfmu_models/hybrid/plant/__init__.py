"""The hybrid plant: its definition, its kinetics and its equations."""
