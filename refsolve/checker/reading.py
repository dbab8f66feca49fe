"""Strict reading of a stranger's file, within stated limits."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .limits import (
    MAX_BYTES,
    MAX_EXPONENT,
    MAX_NUMBER_LENGTH,
    MAX_POINTS,
    MAX_STATES,
    Rejected,
    Work,
    require,
    require_within,
    words,
)

Vector = list[Fraction]
Matrix = list[Vector]

_DECIMAL = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e([+-]?\d{1,9}))?", re.ASCII)
_HEX = re.compile(r"([+-]?)0x([\da-f]+)(?:\.([\da-f]*))?(?:p([+-]?\d{1,9}))?", re.ASCII)


def read_document(data: bytes) -> dict[str, Any]:
    """Parse JSON, keeping every number as the text that was written."""
    require_within(len(data), MAX_BYTES, "the number of bytes")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a key appears twice")
        return dict(pairs)

    try:
        document = json.loads(
            data, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique
        )
    except (ValueError, RecursionError) as error:
        raise Rejected(f"the file is not valid JSON, or is cut short: {error}") from None
    require(isinstance(document, dict), "the file holds no JSON object")
    return document


def field(holder: Any, key: str) -> Any:
    """Return a required value of a JSON object."""
    require(isinstance(holder, dict) and key in holder, f"the key {key!r} is missing")
    return holder[key]


def choice(holder: Any, key: str, choices: Sequence[str]) -> str:
    """Return a required value that is one of some words."""
    value = field(holder, key)
    require(value in choices, f"{key} must be {' or '.join(map(repr, choices))}")
    return value


def length(value: Any, name: str, limit: int = MAX_STATES) -> int:
    """Return the length of a list that is not empty."""
    require(isinstance(value, list) and len(value) > 0, f"{name} is not a list with entries")
    require_within(len(value), limit, f"the length of {name}")
    return len(value)


def flattened(value: Any, shape: Sequence[int], name: str) -> list[Any]:
    """Return the entries of nested lists of a known shape, with the last index fastest."""
    items = [value]
    for depth, size in enumerate(shape, 1):
        require(
            all(isinstance(item, list) and len(item) == size for item in items),
            f"{name} must have {size} {'entries' if depth == len(shape) else 'rows'}"
            + (f" at depth {depth}" if depth > 1 else ""),
        )
        items = [entry for item in items for entry in item]
    return items


class Numbers:
    """Reads the numbers of one certificate, exactly, and holds the count of its work."""

    def __init__(self, work: Work) -> None:
        self.work = work

    def matrix(self, value: Any, rows: int, columns: int, name: str) -> Matrix:
        """Read a matrix of a known shape."""
        require(isinstance(value, list) and len(value) == rows, f"{name} must have {rows} rows")
        return [self.vector(row, columns, f"a row of {name}") for row in value]

    def vector(self, value: Any, size: int, name: str) -> Vector:
        """Read a list of a known length."""
        self.work.pulse()
        return [self.number(entry, name) for entry in flattened(value, [size], name)]

    def points(self, value: Any, name: str) -> Vector:
        """Read times or levels."""
        points = self.vector(value, length(value, name, MAX_POINTS), name)
        require(all(point >= 0 for point in points), f"{name} holds a negative number")
        return points

    def whole(self, value: Any, limit: int, name: str) -> int:
        """Read a positive integer."""
        number = self.number(value, name)
        require(number.denominator == 1 and number >= 1, f"{name} must be a whole number above 0")
        require_within(number.numerator, limit, name)
        return number.numerator

    def number(self, value: Any, name: str) -> Fraction:
        """Read a decimal, a hex float, or a quotient of two of them."""
        top, slash, bottom = _text(value, name).partition("/")
        if not slash:
            return self._plain(top, name)
        dividend, divisor = self._plain(top, name), self._plain(bottom, name)
        require(divisor != 0, f"{name} holds a division by zero")
        self.work.exact(words(dividend) * words(divisor))
        return dividend / divisor

    def decimal_or_fraction(self, value: Any, name: str) -> Decimal | Fraction:
        """Read a number, but keep a decimal as it is: there a large exponent costs nothing."""
        if match := _DECIMAL.fullmatch(_text(value, name)):
            _exponent(match[1], name)
            return Decimal(match[0])
        return self.number(value, name)

    def _plain(self, text: str, name: str) -> Fraction:
        # A word holds 19 decimal digits, and changing the base takes quadratic time.
        if match := _DECIMAL.fullmatch(text):
            self.work.exact(((len(text) + abs(_exponent(match[1], name))) // 19) ** 2)
            return Fraction(Decimal(text))
        if match := _HEX.fullmatch(text):
            sign, whole, part, exponent = match.groups("")
            shift = _exponent(exponent, name) - 4 * len(part)
            self.work.exact(((4 * len(text) + abs(shift)) // 64) ** 2)
            return Fraction(int(sign + whole + part, 16) << max(shift, 0), 1 << max(-shift, 0))
        raise Rejected(f"{name} holds {text[:40]!r}, which is not a finite number")


def _text(value: Any, name: str) -> str:
    require(isinstance(value, str), f"{name} holds something that is not a number")
    require_within(len(value), MAX_NUMBER_LENGTH, f"the length of a number in {name}")
    return value.lower()


def _exponent(text: str | None, name: str) -> int:
    exponent = int(text or 0)
    require_within(abs(exponent), MAX_EXPONENT, f"an exponent in {name}")
    return exponent
