"""A linear or mixed-integer program as arrays, written a whole series of hours at a time.

Building pyscipopt expressions one term at a time takes longer than solving most of our programs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from protocol.economy.curve import Curve
from protocol.rules import Array, Rules

Index: TypeAlias = NDArray[np.int64]
Values: TypeAlias = Array | float
Term: TypeAlias = tuple[Index | int, Values]
"""Variables times coefficients, element by element."""


@dataclass(frozen=True)
class Matrix:
    """Minimise cost·x + offset with lower ≤ x ≤ upper and row_lower ≤ A·x ≤ row_upper."""

    lower: Array
    upper: Array
    cost: Array
    integer: NDArray[np.bool_]
    row_lower: Array
    row_upper: Array
    entry_row: Index
    entry_column: Index
    entry_value: Array
    offset: float
    pivots: tuple[tuple[Index, Index], ...] = ()
    """Rows, and for each a variable that is likely to settle it. The first usable one counts."""


@dataclass(frozen=True)
class Payment:
    rows: Index
    """The balance of each hour. Its dual is minus the price, as an annuity."""
    segments: Index
    """The variables of each of the curve's segments, hour by hour."""


class Program:
    def __init__(self) -> None:
        self.offset = 0.0
        self.prefix = ""
        """Put before the names of new variables."""
        self.columns = 0
        self.rows = 0
        self.blocks: list[tuple[str, int]] = []
        self._columns: list[Array] = []
        self._sides: list[Array] = []
        self._entries: list[tuple[Index, Index, Array]] = []
        self._pivots: list[tuple[Index, Index]] = []
        self._shifts: list[tuple[Index, Values]] = []

    def variables(
        self,
        name: str,
        count: int,
        lower: Values = 0.0,
        upper: Values = np.inf,
        cost: Values = 0.0,
        integer: bool = False,
    ) -> Index:
        block = np.empty((4, count))
        block[0], block[1], block[2], block[3] = lower, upper, cost, integer
        self._columns.append(block)
        self.blocks.append((self.prefix + name, count))
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def require(
        self, count: int, terms: Sequence[Term], lower: Values = -np.inf, upper: Values = np.inf
    ) -> Index:
        """Add `count` rows: lower ≤ sum of the terms ≤ upper."""
        rows = np.arange(self.rows, self.rows + count)
        sides = np.empty((2, count))
        sides[0], sides[1] = lower, upper
        self._sides.append(sides)
        for term in terms:
            self.extend(rows, term)
        self.rows += count
        return rows

    def extend(self, rows: Index, term: Term) -> None:
        columns, values = np.empty(len(rows), dtype=np.int64), np.empty(len(rows))
        columns[:], values[:] = term
        self._entries.append((rows, columns, values))

    def forget(self) -> None:
        """Frees the arrays, once a solver has them."""
        for part in (self._columns, self._sides, self._entries, self._pivots, self._shifts):
            part.clear()

    def settle_by(self, rows: Index, variables: Index) -> None:
        """A hint for the simplex method's first basis. It changes the effort, never the optimum."""
        self._pivots.append((rows, variables))

    def shift(self, rows: Index, amounts: Values) -> None:
        """Add to both sides of these rows."""
        self._shifts.append((rows, amounts))

    def pay(self, rules: Rules, curve: Curve, terms: Sequence[Term], constant_kw: Array) -> "Payment":
        """Charge the net load `terms + constant_kw` along the curve."""
        return self.supply(rules, curve, self.require(rules.hours, terms, -constant_kw, -constant_kw))

    def supply(self, rules: Rules, curve: Curve, rows: Index) -> "Payment":
        """Let each hour's balance buy along the curve."""
        anchor_kw, anchor_eur, segments = curve.segments(rules)
        self.offset += anchor_eur
        self.shift(rows, anchor_kw)
        bought = [self.variables(f"grid{k}", rules.hours, *each) for k, each in enumerate(segments)]
        less: list[Term] = [(each, -1.0) for each in bought]
        for term in less:
            self.extend(rows, term)
        self.settle_by(rows, bought[len(bought) // 2])
        if curve.peak_eur_kw:
            peaks = self.variables("peak_kw", len(curve.peak_eur_kw), cost=np.array(curve.peak_eur_kw))
            self.require(
                rules.hours, [(peaks.repeat(rules.hours // len(peaks)), 1.0), *less], lower=anchor_kw
            )
        return Payment(rows, np.array(bought))

    def matrix(self) -> Matrix:
        lower, upper, cost, integer = np.concatenate(self._columns, axis=1)
        row_lower, row_upper = sides = np.concatenate(self._sides, axis=1)
        for shifted, amounts in self._shifts:
            sides[:, shifted] += amounts
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        used = values != 0
        entries = rows[used], columns[used], values[used]
        return Matrix(
            lower, upper, cost, integer > 0, row_lower, row_upper, *entries, self.offset, tuple(self._pivots)
        )
