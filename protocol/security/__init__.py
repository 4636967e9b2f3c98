"""Who takes part in a market, in which groups, and the masks that leave only a group's sum."""
