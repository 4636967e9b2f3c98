"""A building's private file, and its consent to a market."""
