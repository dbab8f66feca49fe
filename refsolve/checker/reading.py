"""Strict reading of a stranger's file, within stated limits."""

import json
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

Vector = list[Fraction]
Matrix = list[Vector]

MAX_BYTES = 2**30
MAX_STATES = 5000
MAX_NUMBER_LENGTH = 200_000
MAX_EXPONENT = 1_000_000
# Exponents let a short file stand for long integers, so their sum is limited too.
MAX_TOTAL_EXPONENT = 10**9

_DECIMAL = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e([+-]?\d{1,9}))?", re.ASCII)
_HEX = re.compile(r"([+-]?)0x([\da-f]+)(?:\.([\da-f]*))?(?:p([+-]?\d{1,9}))?", re.ASCII)


class Rejected(Exception):
    """The certificate does not prove its claim. The message says why."""


def require(holds: bool, reason: str) -> None:
    """Reject the certificate unless ``holds``."""
    if not holds:
        raise Rejected(reason)


def read_document(data: bytes) -> dict[str, Any]:
    """Parse JSON, keeping every number as the text that was written."""
    require(len(data) <= MAX_BYTES, "the file is larger than the limit of 1 GiB")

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


def length(value: Any, name: str) -> int:
    """Return the length of a list that has one item for each of some states."""
    require(isinstance(value, list) and len(value) > 0, f"{name} is not a list with entries")
    require(len(value) <= MAX_STATES, f"{name} is longer than the limit of {MAX_STATES} states")
    return len(value)


class Numbers:
    """Reads the numbers of one certificate, exactly."""

    def __init__(self) -> None:
        self._exponents = 0

    def matrix(self, value: Any, rows: int, columns: int, name: str) -> Matrix:
        """Read a matrix of a known shape."""
        require(isinstance(value, list) and len(value) == rows, f"{name} must have {rows} rows")
        return [self.vector(row, columns, f"a row of {name}") for row in value]

    def vector(self, value: Any, size: int, name: str) -> Vector:
        """Read a list of a known length."""
        require(isinstance(value, list) and len(value) == size, f"{name} must have {size} entries")
        return [self.number(entry, name) for entry in value]

    def whole(self, value: Any, least: int, most: int, name: str) -> int:
        """Read an integer in a range."""
        number = self.number(value, name)
        require(
            number.denominator == 1 and least <= number <= most,
            f"{name} must be a whole number from {least} to {most}",
        )
        return int(number)

    def number(self, value: Any, name: str) -> Fraction:
        """Read a decimal, a hex float, or a quotient of two of them."""
        require(isinstance(value, str), f"{name} holds something that is not a number")
        require(len(value) <= MAX_NUMBER_LENGTH, f"{name} holds a number past the length limit")
        top, slash, bottom = value.lower().partition("/")
        if not slash:
            return self._plain(top, name)
        divisor = self._plain(bottom, name)
        require(divisor != 0, f"{name} holds a division by zero")
        return self._plain(top, name) / divisor

    def _plain(self, text: str, name: str) -> Fraction:
        if match := _DECIMAL.fullmatch(text):
            self._spend(int(match[1] or 0), name)
            return Fraction(Decimal(text))
        if match := _HEX.fullmatch(text):
            sign, whole, part, exponent = match.groups("")
            self._spend(int(exponent or 0), name)
            shift = int(exponent or 0) - 4 * len(part)
            return Fraction(int(sign + whole + part, 16) << max(shift, 0), 1 << max(-shift, 0))
        raise Rejected(f"{name} holds {text[:40]!r}, which is not a finite number")

    def _spend(self, exponent: int, name: str) -> None:
        self._exponents += abs(exponent)
        require(
            abs(exponent) <= MAX_EXPONENT and self._exponents <= MAX_TOTAL_EXPONENT,
            f"{name} holds an exponent past the limit",
        )
