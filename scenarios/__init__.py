"""Turns users' files into solver input."""

from scenarios.loading.scenario import Scenario, load

__all__ = ["Scenario", "load"]
