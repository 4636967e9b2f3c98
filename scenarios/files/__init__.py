"""Reads tables and time series as people save them. Nothing here knows about buildings."""
