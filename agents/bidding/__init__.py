"""A building's answers to the market's requests."""
