"""Tariffs and annuity factors."""
