"""The levels of retrofit that a building may choose from, and its demand after each."""
