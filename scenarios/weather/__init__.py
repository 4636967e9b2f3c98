"""Air temperature, and the sun on each roof, from any of the supported weather formats."""
