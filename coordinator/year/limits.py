"""A limit in a replay, kept by the method of multipliers."""

import numpy as np

from protocol.rules import Array

STEP = 0.5
"""The share of an excess that each repair adds to its offset."""


class Limit:
    """An hour that stays beyond it is shown to the groups as further out than it is."""

    def __init__(self, load_kw: Array, lowest_kw: float = -np.inf, highest_kw: float = np.inf) -> None:
        """Whoever changes the load changes `load_kw` in place."""
        self.load_kw, self.lowest_kw, self.highest_kw = load_kw, lowest_kw, highest_kw
        self._above_kw, self._below_kw = np.zeros(len(load_kw)), np.zeros(len(load_kw))

    @property
    def excess_kw(self) -> Array:
        """Negative below the lowest load."""
        return np.asarray(self.load_kw - np.clip(self.load_kw, self.lowest_kw, self.highest_kw))

    @property
    def shown_kw(self) -> Array:
        return self.load_kw + (self._above_kw - self._below_kw)

    def press(self, margin_kw: float, ceiling_kw: float = np.inf) -> None:
        """Aims this far inside the limit, and inside a lower ceiling."""
        top_kw = min(self.highest_kw, ceiling_kw) - margin_kw if np.isfinite(self.highest_kw) else np.inf
        self._above_kw = np.maximum(self._above_kw + STEP * (self.load_kw - top_kw), 0)
        self._below_kw = np.maximum(self._below_kw + STEP * (self.lowest_kw + margin_kw - self.load_kw), 0)
