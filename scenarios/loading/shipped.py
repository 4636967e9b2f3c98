"""Data files that demandlib ships."""

from importlib.metadata import distribution
from pathlib import Path


def demandlib_file(name: str) -> Path:
    """Found without importing demandlib, which would import pandas."""
    return Path(str(distribution("demandlib").locate_file(f"demandlib/{name}")))
