"""The master problem: the blocks that tie the buildings together, and a column for each proposal."""
