"""What it takes to open an FMU from any tool: its archive, variables, binary and solver."""
