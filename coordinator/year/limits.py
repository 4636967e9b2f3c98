"""The limits of a replay: hourly ones by the method of multipliers, and a fuel's by its price."""

import numpy as np

from protocol.rules import Array

STEP = 0.5
"""The share of an excess that each repair adds to its offset."""
FIRST_EUR_KWH, MOST_EUR_KWH = 0.02, 0.54
"""Of the price on a limited fuel. The most is below that of an overload, so the hourly limits come first."""
NEAR = 0.01


class Ration:
    """A fuel's yearly limit. Its price is found by false position, from that of the plan."""

    def __init__(self, limit_kwh: float, price_eur_kwh: float) -> None:
        self.limit_kwh, self.price_eur_kwh = limit_kwh, round(price_eur_kwh, 6)
        self._too_low: tuple[float, float] | None = None
        self._too_high: tuple[float, float] | None = None
        """Each is a price, and what was burnt at it."""

    def steer(self, burnt_kwh: float) -> bool:
        """From what was burnt at the price. False if that stays."""
        before = self.price_eur_kwh
        if burnt_kwh > (1 + NEAR) * self.limit_kwh:
            self._too_low = before, burnt_kwh
        elif burnt_kwh < (1 - NEAR) * self.limit_kwh:
            self._too_high = before, burnt_kwh
        else:
            return False
        if self._too_high is None:
            self.price_eur_kwh = max(before, min(max(3 * before, FIRST_EUR_KWH), MOST_EUR_KWH))
        elif self._too_low is None:
            self.price_eur_kwh = 0.0
        else:
            (low, more_kwh), (high, less_kwh) = self._too_low, self._too_high
            share = min(max((more_kwh - self.limit_kwh) / (more_kwh - less_kwh), 0.2), 0.8)
            self.price_eur_kwh = round(low + share * (high - low), 6)
        return self.price_eur_kwh != before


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
