"""Enrols the buildings of a scenario and starts their agents, here or on a Dask cluster."""
