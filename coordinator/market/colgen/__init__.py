"""Column generation, which solves the relaxed market and proves its bound."""
