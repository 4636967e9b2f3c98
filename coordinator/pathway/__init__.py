"""A plan for each of several years, each starting from what the earlier ones have left."""
