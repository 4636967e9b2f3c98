"""From all inputs to a checked and described scenario."""
