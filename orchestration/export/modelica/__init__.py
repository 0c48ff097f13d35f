"""FMUs as a Modelica package, and a scenario as a model made of its units."""
