"""A scenario's YAML, its keys, and the place that a message names."""
