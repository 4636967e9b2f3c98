"""Carries messages between the market and the agents."""
