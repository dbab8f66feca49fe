"""Intervals of nonnegative decimals. Lower ends round down, and upper ends round up.

Only +, −, × and ÷ come from the decimal module, which rounds those in the direction asked for.
"""

import decimal
from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from operator import mul

from .limits import Work, require, words

_ZERO = Decimal(0)
# One operation on intervals takes about as long as this many multiply-adds in a dot product.
INTERVAL_COST = 6


class Rounding:
    """The two directions of rounding at one precision."""

    def __init__(self, precision: int, work: Work) -> None:
        self.precision, self.work = precision, work
        traps = [decimal.InvalidOperation, decimal.Overflow, decimal.Underflow]
        self.down, self.up = (
            decimal.Context(precision, way, decimal.MIN_EMIN, decimal.MAX_EMAX, 1, 0, [], traps)
            for way in (decimal.ROUND_FLOOR, decimal.ROUND_CEILING)
        )
        self.zero, self.one = self.enclose(0), self.enclose(1)

    def count(self, operations: int) -> None:
        """Count multiply-adds that are about to be done."""
        self.work.rounded(operations, self.precision)

    def ends(self, number: Decimal | Fraction | int) -> tuple[Decimal, Decimal]:
        """Round a number of either sign down and up."""
        if isinstance(number, Decimal):
            return self.down.plus(number), self.up.plus(number)
        self.work.exact(2 * words(number) ** 2)
        top, bottom = Decimal(number.numerator), Decimal(number.denominator)
        return self.down.divide(top, bottom), self.up.divide(top, bottom)

    def enclose(self, number: Decimal | Fraction | int) -> "Interval":
        """Return the narrowest interval around a nonnegative number."""
        return Interval(*self.ends(number), self)

    def between(self, low: Fraction, high: Fraction) -> "Interval":
        """Return the narrowest interval around two nonnegative numbers."""
        return self.enclose(low).up_to(self.enclose(high))

    def total(self, terms: Iterable["Interval"]) -> "Interval":
        """Return the sum."""
        return sum(terms, self.zero)

    def dot(self, left: "Strip", right: "Strip") -> "Interval":
        """Return Σ leftₖ rightₖ, over the shorter of the two."""
        with localcontext(self.down):
            low = sum(map(mul, left.lows, right.lows), _ZERO)
        with localcontext(self.up):
            high = sum(map(mul, left.highs, right.highs), _ZERO)
        return Interval(low, high, self)

    def product(self, left: "Table", right: "Table") -> "Table":
        """Return ``left @ right``."""
        columns = [Strip(column) for column in zip(*right, strict=True)]
        result = []
        for row in map(Strip, left):
            self.work.pulse()
            result.append([self.dot(row, column) for column in columns])
        return result


class Interval:
    """Bounds 0 <= low <= x <= high. Each operation returns bounds on its exact result."""

    __slots__ = ("high", "low", "rounding")

    def __init__(self, low: Decimal, high: Decimal, rounding: Rounding) -> None:
        self.low, self.high, self.rounding = low, high, rounding

    def __add__(self, other: "Interval") -> "Interval":
        way = self.rounding
        return Interval(way.down.add(self.low, other.low), way.up.add(self.high, other.high), way)

    def __mul__(self, other: "Interval") -> "Interval":
        way = self.rounding
        low, high = way.down.multiply(self.low, other.low), way.up.multiply(self.high, other.high)
        return Interval(low, high, way)

    def __truediv__(self, other: "Interval") -> "Interval":
        require(other.low > 0, "a divisor is not proved positive; the witnesses are too coarse")
        way = self.rounding
        low, high = way.down.divide(self.low, other.high), way.up.divide(self.high, other.low)
        return Interval(low, high, way)

    def excess(self, other: "Interval") -> "Interval":
        """Return max(self − other, 0)."""
        way = self.rounding
        low, high = way.down.subtract(self.low, other.high), way.up.subtract(self.high, other.low)
        return Interval(max(_ZERO, low), max(_ZERO, high), way)

    def up_to(self, other: "Interval") -> "Interval":
        """Return bounds on a number that is at least this one and at most the other."""
        return Interval(self.low, other.high, self.rounding)


Table = list[list[Interval]]


class Strip:
    """A vector of intervals, kept as two lists for quick dot products."""

    def __init__(self, entries: Sequence[Interval] = ()) -> None:
        self.lows, self.highs = [e.low for e in entries], [e.high for e in entries]

    def extend(self, entries: Sequence[Interval], *, in_front: bool = False) -> None:
        """Add entries at one end."""
        at = 0 if in_front else len(self.lows)
        self.lows[at:at], self.highs[at:at] = [e.low for e in entries], [e.high for e in entries]


def product_operations(rows: int, inner: int, columns: int) -> int:
    """Estimate a matrix product, and two more operations on each entry of the result."""
    return rows * columns * (2 * inner + 4 * INTERVAL_COST) + inner * columns
