"""One building's model: its coefficients, its equations and its plan."""
