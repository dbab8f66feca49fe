"""The last step: the stated bounds must hold the proved ones, and be as narrow as claimed."""

from decimal import Decimal
from itertools import product
from typing import Any

from .intervals import INTERVAL_COST, Interval
from .limits import require
from .products import count_formula
from .reading import Matrix, Numbers, field, flattened

# Whether the lower bound holds, whether the upper one does, and whether they are narrow.
Findings = tuple[bool, bool, bool]


class ExactBounds:
    """A matrix of proved bounds, as fractions."""

    def __init__(self, lower: Matrix, upper: Matrix) -> None:
        self.shape: tuple[int, ...] = (len(lower), len(lower[0]))
        self._lower, self._upper = ([e for row in side for e in row] for side in (lower, upper))

    def judge(self, index: int, lower: Any, upper: Any, digits: int, numbers: Numbers) -> Findings:
        """Compare one entry with the bounds that the file states."""
        low, high = numbers.number(lower, "lower"), numbers.number(upper, "upper")
        least, most = self._lower[index], self._upper[index]
        count_formula([low, high, least, most], numbers.work)
        numbers.work.exact((digits // 19) ** 2)
        return low <= least, most <= high, (high - low) * 10**digits <= least


class RoundedBounds:
    """An array of proved bounds, as intervals with the last index fastest."""

    def __init__(self, shape: tuple[int, ...], values: list[Interval]) -> None:
        self.shape, self._values = shape, values

    def judge(self, index: int, lower: Any, upper: Any, digits: int, numbers: Numbers) -> Findings:
        """Compare one entry with the bounds that the file states, rounding against the file."""
        proved = self._values[index]
        rounding = proved.rounding
        rounding.count(INTERVAL_COST)
        low = rounding.ends(numbers.decimal_or_fraction(lower, "lower"))
        high = rounding.ends(numbers.decimal_or_fraction(upper, "upper"))
        width = rounding.up.multiply(rounding.up.subtract(high[1], low[0]), Decimal(f"1e{digits}"))
        return low[1] <= proved.low, proved.high <= high[0], width <= proved.low


Proved = ExactBounds | RoundedBounds


def stated_bounds(document: dict[str, Any], shape: tuple[int, ...]) -> tuple[list[Any], list[Any]]:
    """Return the entries of ``lower`` and ``upper`` as written, if they have this shape."""
    lower, upper = (flattened(field(document, key), shape, key) for key in ("lower", "upper"))
    return lower, upper


def check_stated(document: dict[str, Any], proved: Proved, digits: int, numbers: Numbers) -> None:
    """Check ``lower`` and ``upper``, and their width unless ``digits`` is 0."""
    lower, upper = stated_bounds(document, proved.shape)
    names = {1: ["entry"], 2: ["row", "column"], 3: ["block", "row", "column"]}[len(proved.shape)]
    for index, position in enumerate(product(*map(range, proved.shape))):
        place = "in " + ", ".join(f"{n} {i + 1}" for n, i in zip(names, position, strict=True))
        below, above, narrow = proved.judge(index, lower[index], upper[index], digits, numbers)
        require(below, f"the lower bound {place} is not proved")
        require(above, f"the upper bound {place} is not proved")
        require(narrow or not digits, f"the bounds {place} are too far apart for {digits} digits")
