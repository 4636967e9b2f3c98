"""One building: its devices, its answers to the market, and its connection."""
