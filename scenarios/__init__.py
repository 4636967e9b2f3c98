"""Turns users' files into solver input."""

from scenarios.scenario import Scenario, load

__all__ = ["Scenario", "load"]
