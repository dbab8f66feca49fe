"""Exact sums and matrix products. Each counts its work before it starts."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm
from operator import mul

from .limits import Work, words
from .reading import Matrix

# Keeping a word counts as this many products, so the limit on work also limits the memory.
_STORAGE = 30


def count_formula(operands: Iterable[Fraction], work: Work) -> None:
    """Count a few operations on some fractions. Reducing each result takes quadratic time."""
    work.exact(sum(map(words, operands)) ** 2 // 2)


def total(numbers: Sequence[Fraction], work: Work) -> Fraction:
    """Return the sum."""
    integers, denominator = _cleared(numbers, work)
    work.exact(words(denominator) * max(map(words, integers)))
    return Fraction(sum(integers), denominator)


def scaled(numbers: Sequence[Fraction], factors: Sequence[Fraction], work: Work) -> list[Fraction]:
    """Return the products, entry by entry."""
    work.exact(sum((words(a) + words(b)) ** 2 for a, b in zip(numbers, factors, strict=True)))
    return list(map(mul, numbers, factors))


def product(left: Matrix, right: Matrix, work: Work) -> Matrix:
    """Return ``left @ right``. Clearing denominators leaves integer dot products."""
    rows = [_cleared(row, work) for row in left]
    columns = [_cleared(column, work) for column in zip(*right, strict=True)]
    work.exact(sum(map(mul, _words_by_position(rows), _words_by_position(columns))))
    work.exact(2 * (len(columns) * _squared_words(rows) + len(rows) * _squared_words(columns)))
    result = []
    for row, below in rows:
        work.pulse()
        result.append([Fraction(sum(map(mul, row, c)), below * beside) for c, beside in columns])
    return result


def _cleared(numbers: Sequence[Fraction], work: Work) -> tuple[list[int], int]:
    work.pulse()
    common = 1
    for denominator in sorted({number.denominator for number in numbers}):
        work.exact(2 * words(common) * words(denominator))
        common = lcm(common, denominator)
    work.exact(words(common) * sum(words(number) + _STORAGE for number in numbers))
    return [number.numerator * (common // number.denominator) for number in numbers], common


def _words_by_position(vectors: list[tuple[list[int], int]]) -> list[int]:
    return [sum(map(words, entries)) for entries in zip(*(v for v, _ in vectors), strict=True)]


def _squared_words(vectors: list[tuple[list[int], int]]) -> int:
    return sum(max(words(below), *map(words, vector)) ** 2 for vector, below in vectors)
