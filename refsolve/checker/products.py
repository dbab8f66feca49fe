"""Exact sums and matrix products, with a limit on the work that a file can demand."""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from operator import mul

from .reading import Matrix, require

MAX_DENOMINATOR_BITS = 2**22
MAX_WORD_PRODUCTS = 2 * 10**12


def total(numbers: Sequence[Fraction]) -> Fraction:
    """Return the sum."""
    integers, denominator = _cleared(numbers)
    return Fraction(sum(integers), denominator)


def product(left: Matrix, right: Matrix) -> Matrix:
    """Return ``left @ right``. Clearing denominators leaves integer dot products."""
    rows = [_cleared(row) for row in left]
    columns = [_cleared(column) for column in zip(*right, strict=True)]
    require(
        _words(rows) * _words(columns) <= MAX_WORD_PRODUCTS * len(right),
        "checking it would pass the limit on work",
    )
    return [
        [Fraction(sum(map(mul, row, column)), below * beside) for column, beside in columns]
        for row, below in rows
    ]


def _cleared(numbers: Sequence[Fraction]) -> tuple[list[int], int]:
    common = 1
    for denominator in {number.denominator for number in numbers}:
        common = lcm(common, denominator)
        require(common.bit_length() <= MAX_DENOMINATOR_BITS, "a denominator is past the limit")
    return [number.numerator * (common // number.denominator) for number in numbers], common


def _words(vectors: list[tuple[list[int], int]]) -> int:
    return sum(entry.bit_length() // 64 + 1 for vector, _ in vectors for entry in vector)
