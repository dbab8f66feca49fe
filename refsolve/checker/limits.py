"""Rejections, and the limits on what a stranger's file can demand."""

from collections.abc import Callable
from fractions import Fraction

MAX_BYTES = 2**30
MAX_STATES = 5000
MAX_POINTS = 100_000
MAX_NUMBER_LENGTH = 200_000
MAX_EXPONENT = 1_000_000
MAX_DIGITS = 100_000
MAX_TERMS = 100_000
# Exact arithmetic, in products of 64-bit words. A short file cannot ask for much of it.
EXACT_WORK, EXACT_WORK_PER_BYTE = 5 * 10**8, 20_000
# Rounded arithmetic, in multiply-adds of short decimals.
ROUNDED_WORK = 2 * 10**8


class Rejected(Exception):
    """The certificate does not prove its claim. The message says why."""


class PastLimit(Rejected):
    """The certificate may be true, but it asks for more than this checker will do."""


def require(holds: bool, reason: str) -> None:
    """Reject the certificate unless ``holds``."""
    if not holds:
        raise Rejected(reason)


def require_within(amount: int, limit: int, what: str) -> None:
    """Reject the certificate if ``amount`` passes a limit."""
    if amount > limit:
        raise PastLimit(f"{what} is past the limit of {limit:,}")


def words(number: Fraction | int) -> int:
    """Return the length of a number in 64-bit words."""
    return (number.numerator.bit_length() + number.denominator.bit_length()) // 64 + 1


class Work:
    """The work of one check. Each step is counted before it is done.

    Long loops call ``pulse``, through which a caller can show progress or give up.
    """

    def __init__(self, file_size: int, pulse: Callable[[], None] = lambda: None) -> None:
        self.pulse = pulse
        self._exact_limit = EXACT_WORK + EXACT_WORK_PER_BYTE * file_size
        self._exact = self._rounded = 0

    def exact(self, word_products: int) -> None:
        """Count work on integers and fractions."""
        self._exact += word_products
        require_within(self._exact, self._exact_limit, "the exact work for a file of this size")

    def rounded(self, operations: int, precision: int) -> None:
        """Count multiply-adds on decimals of ``precision`` digits."""
        self._rounded += operations + operations * precision**2 // 10_000
        require_within(self._rounded, ROUNDED_WORK, "the number of rounded operations")
