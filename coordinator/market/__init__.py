"""Master problem, prices, rounding and settlement. It sees protocol messages only, and does no I/O."""
