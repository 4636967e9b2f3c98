"""Answers to a price, with the on/off rules relaxed. Every bound of the market comes from here."""
