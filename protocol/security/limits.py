"""How much a coordinator may ask in secure mode. Agents refuse more, from the request alone."""

MOST_PRICE_EUR = 2_000.0
"""For a kWh or a kg. Of an hourly price it bounds the mean of the absolute values over the year.

A kW then costs at most 1.8e7 EUR a year, so a building under 1 MW cannot overflow the sum of a group of 15.
"""
MOST_AMOUNT = 1e9
"""For a sum in EUR or in cents: a bonus, a connection, a share of the grid's bill, a rebate."""
MOST_OVERLOAD_FACTOR = 2_000.0
"""A coordinator that raises its penalties no further keeps within the limits above."""

MOST_SETS_OF_DAYS = 8
"""The limits below hold for each set of typical days, and all sets from this one on count as one."""
MOST_SHARES = 8
"""Under a sharing fee, how often a group takes over a part of the battery pool. Later shares are ignored."""
MOST_RESTATEMENTS = 40
"""Under a sharing fee, how often a group says what a blend costs, in an `adopt` without a share."""
MOST_FORESEEN = 24
"""Where only some futures have a fee, how often a group finishes a plan for one of those that have none."""
