"""Buildings that a table or a map lists: their columns, and the scenario's changes to them."""
