"""Run one named algorithm on one arithmetic, at a working precision that the user sets."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from refsolve._exact import Array
from refsolve._methods import ARITHMETICS, Method, find_method
from refsolve.arithmetic.balls import Balls
from refsolve.arithmetic.base import Arithmetic
from refsolve.arithmetic.float64 import Float64
from refsolve.certified.driver import proved_digits
from refsolve.enclosure import _FLOAT64_DIGITS, Axis, Enclosure
from refsolve.errors import CertificationError, ConvergenceError, InputError


@dataclass(frozen=True)
class NamedRun:
    """A method, an arithmetic and a working precision in digits."""

    method: Method
    arithmetic: str
    digits: int

    @classmethod
    def choose(
        cls, quantity: str, method: str | None, arithmetic: str | None, digits: int
    ) -> "NamedRun":
        """Check the names. With no arithmetic, take balls if they give a proof, else mpmath."""
        found = find_method(quantity, method)
        if arithmetic is None:
            arithmetic = "ball" if found.certifies else "mpmath"
        if arithmetic not in ARITHMETICS:
            raise InputError(
                f"There is no arithmetic {arithmetic!r}. Choose one of: {', '.join(ARITHMETICS)}."
            )
        return cls(found, arithmetic, _FLOAT64_DIGITS if arithmetic == "float64" else digits)

    @property
    def certifies(self) -> bool:
        """Whether the result comes with proved bounds."""
        return self.method.certifies and self.arithmetic == "ball"

    def result(
        self,
        quantity: str,
        axes: tuple[Axis, ...],
        compute: Callable[[Arithmetic], Array],
        reference: Callable[[int], Enclosure],
    ) -> Enclosure:
        """Run ``compute``. If the run certifies, widen it until it holds the proved ``reference``.

        An iteration on balls encloses only its iterate. The distance to the reference is the
        bound on the rest, and the digits of the result say how accurate the method was.
        """
        with self._number_type() as arithmetic:
            try:
                computed = compute(arithmetic)
            except ZeroDivisionError:
                computed = None
            if computed is None or not arithmetic.all_finite(computed):
                raise ConvergenceError(
                    f"The method {self.method.name} broke down in {self.arithmetic}. "
                    "Give it more digits, or leave out the method."
                )
            values = arithmetic.to_fractions(computed)
        if not self.certifies:
            return Enclosure._unproved(quantity, axes, self.digits, values)
        proved = reference(self.digits + 2)
        lower, upper = np.minimum(values, proved.lower), np.maximum(values, proved.upper)
        digits = proved_digits(lower, upper, self.digits)
        if not digits:
            raise CertificationError(
                f"At a working precision of {self.digits} digits, {self.method.name} leaves no "
                "proved digit. Raise the digits, or leave out the method."
            )
        proof = None if proved._proof is None else proved._proof.get
        return Enclosure(
            quantity, axes, digits, lambda: (lower, upper), certified=True, proof=proof
        )

    def _number_type(self) -> Arithmetic:
        bits = math.ceil((self.digits + 1) * math.log2(10))
        if self.arithmetic == "mpmath":
            from refsolve.arithmetic.multiprecision import Mpmath

            return Mpmath(bits)
        return Balls(bits) if self.arithmetic == "ball" else Float64()
