"""Exact numbers from whatever users pass in.

An *exact array* holds float64 values, meant as the binary numbers they are, or `Fraction`
objects. Doubles stay in a float64 array because converting them costs more than solving.
"""

import math
import re
import reprlib
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refsolve._decimals import brief
from refsolve.errors import InputError

Array = NDArray[Any]

MAX_EXPONENT = 100_000
MAX_NUMBER_LENGTH = 200_000
MAX_STATES = 5000  # in a file or a sparse matrix, where a few bytes can declare any size
MAX_IMPLIED_DIGITS = 30_000_000  # in one array, from exponents beyond about 1e±1000

_DECIMAL = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed]([+-]?\d+))?", re.ASCII)
_HEX = re.compile(r"([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?", re.ASCII)
_ZERO = Fraction(0)
_NOT_FINITE = "is not finite. Replace NaN and infinity with a finite number"


class _BadNumber(Exception):
    """Holds the end of a sentence that starts with the number's place and value."""


def exact_number(value: object, name: str) -> Fraction:
    """Return ``value`` as a Fraction, or raise an InputError that calls it ``name``."""
    try:
        return _to_fraction(value)
    except _BadNumber as problem:
        raise InputError(f"{name} = {shown(value)} {problem}.") from None


def exact_array(values: Any, name: str) -> Array:
    """Return a new exact array with the shape of ``values``."""
    array = _as_array(values, name)
    kind = array.dtype.kind
    if (kind == "f" and array.itemsize <= 8 and np.isfinite(array).all()) or (
        kind in "iu" and ((array < 2**53) & (array > -(2**53))).all()
    ):
        return array.astype(np.float64)
    entries = array.ravel().tolist()
    if all(type(entry) is float for entry in entries):
        doubles = array.astype(np.float64)
        if np.isfinite(doubles).all():
            return doubles
    exact = np.empty(len(entries), dtype=object)
    implied = 0
    for position, entry in enumerate(entries):
        try:
            exact[position] = number = _to_fraction(entry)
            if type(entry) is str and (implied := implied + _implied_digits(entry, number)):
                _check_implied(implied)
        except _BadNumber as problem:
            place = entry_name(name, np.unravel_index(position, array.shape))
            raise InputError(f"{place} = {shown(entry)} {problem}.") from None
    return compact(exact.reshape(array.shape))


def check_declared_shape(shape: tuple[int, ...], name: str) -> None:
    """Refuse an array that is too large for a model, before any memory is taken for it."""
    # One more column holds the rates.
    if len(shape) > 2:  # a result with more axes
        is_too_large = len(shape) > 3 or max(math.prod(shape), *shape) > MAX_STATES**2
    else:
        is_too_large = min(shape, default=0) > MAX_STATES or max(shape, default=0) > MAX_STATES + 1
    if is_too_large:
        raise InputError(
            f"{name} has the size {' × '.join(map(str, shape[:8]))}, beyond the limit of a "
            f"matrix with {MAX_STATES} states. Check the size, or use a smaller model."
        )


def entry_name(name: str, index: tuple[Any, ...]) -> str:
    """Name an entry for a message, counting from 1."""
    if len(index) == 2:
        return f"{name} (row {index[0] + 1}, column {index[1] + 1})"
    return f"{name} (entry {', '.join(str(i + 1) for i in index)})" if index else name


def shown(value: object) -> str:
    """Quote a user's value briefly."""
    if isinstance(value, Decimal):
        return str(value)[:40]
    if isinstance(value, int) and value.bit_length() > 4000:  # Python refuses to print it
        return brief(value)
    return reprlib.repr(value)


def entrywise(function: Callable[[Any], Any], array: Array) -> Array:
    """Apply ``function`` to each entry, giving an object array of the same shape."""
    results = map(function, array.ravel().tolist())
    return np.fromiter(results, dtype=object, count=array.size).reshape(array.shape)


def as_fractions(exact: Array) -> Array:
    """Return a new object array of Fractions."""
    return exact.copy() if exact.dtype == object else entrywise(Fraction, exact)


def as_doubles(exact: Array) -> Array:
    """Round to the nearest doubles. Overflow gives infinity."""
    if exact.dtype != object:
        return exact.astype(np.float64)
    return np.array([_to_double(entry) for entry in exact.flat]).reshape(exact.shape)


def rounded_in_range(exact: Array, name: str) -> Array:
    """Round to the nearest doubles, and refuse an entry that would become 0 or infinite."""
    doubles = as_doubles(exact)
    lost = np.argwhere(np.isinf(doubles) | ((doubles == 0) & (exact != 0)))
    if len(lost):
        index = tuple(lost[0])
        raise InputError(
            f"{entry_name(name, index)} = {brief(exact[index])} is outside the range of float64. "
            "Rescale the units, or use the certified path, which takes the model as it is."
        )
    return doubles


def compact(fractions: Array) -> Array:
    """Return a float64 array if it can hold every entry exactly, else ``fractions``."""
    for entry in fractions.flat:
        double = _to_double(entry)
        if abs(double) == np.inf or double.as_integer_ratio() != entry.as_integer_ratio():
            return fractions
    return as_doubles(fractions)


def log2_floor(value: Fraction) -> int:
    """Return an integer e with 2**e < value < 2**(e + 2), for a positive value of any size."""
    return value.numerator.bit_length() - value.denominator.bit_length() - 1


def _to_double(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def _as_array(values: Any, name: str) -> Array:
    if hasattr(values, "toarray"):  # SciPy sparse
        check_declared_shape(values.shape, name)
        values = values.toarray()
    if isinstance(values, np.ndarray):
        if np.ma.is_masked(values):
            raise InputError(f"{name} has masked entries. Give each of them a value.")
        return np.asarray(values)
    if hasattr(values, "tolist"):  # mpmath, SymPy and flint matrices
        values = values.tolist()
    if isinstance(values, list | tuple) and values and all(map(_is_row, values)):
        for number, row in enumerate(values, 1):
            if len(row) != len(values[0]):
                raise InputError(
                    f"{name} row {number} has {len(row)} entries, but row 1 has "
                    f"{len(values[0])}. Give every row the same length."
                )
    try:
        # An object array, since NumPy would round an integer that stands beside a float.
        return np.array(values, dtype=object)
    except ValueError:
        raise InputError(f"{name} is not a regular table. Give it as rows of numbers.") from None


def _is_row(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _implied_digits(text: str, number: Fraction) -> int:
    """Count the digits that a huge exponent adds. They cost memory that the text does not."""
    digits = (number.numerator.bit_length() + number.denominator.bit_length()) * 3 // 10
    return digits if digits > 1000 + 3 * len(text) else 0


def _check_implied(digits: int) -> None:
    if digits > MAX_IMPLIED_DIGITS:
        raise _BadNumber(
            f"brings the huge exponents to more than the limit of {MAX_IMPLIED_DIGITS:,} digits "
            "in all. Rescale the units"
        )


def _to_fraction(value: Any) -> Fraction:
    if type(value) is Fraction:
        return value
    if isinstance(value, str | Decimal):
        return _parse(str(value))
    if isinstance(value, bool | np.bool_):
        raise _BadNumber("is a truth value. Write a number")
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "as_integer_ratio"):  # binary floats of any width
        try:
            return Fraction(*map(int, value.as_integer_ratio()))
        except (ValueError, OverflowError):
            raise _BadNumber(_NOT_FINITE) from None
    if hasattr(type(value), "_mpf_") and not callable(value):  # mpmath and SymPy floats
        sign, mantissa, exponent, _ = value._mpf_
        if exponent and not mantissa:
            raise _BadNumber(_NOT_FINITE)
        return _scaled(-int(mantissa) if sign else int(mantissa), int(exponent))
    if type(value).__name__ in ("fmpz", "fmpq"):
        return _parse(str(value))
    raise _BadNumber('is not a rational number. Write a real number such as 2, 0.5 or "1/3"')


def _parse(text: str) -> Fraction:
    if text == "0":  # most of a sparse model, so one object serves for all
        return _ZERO
    if len(text) > MAX_NUMBER_LENGTH:
        raise _BadNumber(f"is longer than the limit of {MAX_NUMBER_LENGTH} characters. Round it")
    top, slash, bottom = text.replace("−", "-").lower().partition("/")
    if not slash:
        return _parse_plain(top.strip())
    divisor = _parse_plain(bottom.strip())
    if divisor == 0:
        raise _BadNumber("divides by zero. Correct the denominator")
    return _parse_plain(top.strip()) / divisor


def _parse_plain(text: str) -> Fraction:
    if match := _DECIMAL.fullmatch(text):
        if match[1] and Decimal(match[1]).copy_abs() > MAX_EXPONENT:
            raise _exponent_too_large()
        return Fraction(*Decimal(text.replace("d", "e")).as_integer_ratio())
    if match := _HEX.fullmatch(text):
        sign, whole, part, exponent = match.groups("")
        return _scaled(int(sign + whole + part, 16), int(Decimal(exponent or 0)) - 4 * len(part))
    if text.lstrip("+-") in ("nan", "inf", "infinity"):
        raise _BadNumber(_NOT_FINITE)
    if not text:
        raise _BadNumber("is empty. Write a number there, such as 0")
    raise _BadNumber("is not a number. Write a decimal (2.5), a fraction (1/3) or a hex float")


def _scaled(mantissa: int, binary_exponent: int) -> Fraction:
    if abs(binary_exponent) > 4 * MAX_EXPONENT:
        raise _exponent_too_large()
    return mantissa * Fraction(2) ** binary_exponent


def _exponent_too_large() -> _BadNumber:
    return _BadNumber(f"has an exponent beyond the limit of 1e±{MAX_EXPONENT}. Rescale the units")
