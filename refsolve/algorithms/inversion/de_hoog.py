"""The method of de Hoog, Knight and Stokes (1982): a Fourier series as a continued fraction."""

import math
from fractions import Fraction

import numpy as np

from refsolve._exact import Array
from refsolve.algorithms.inversion.euler import Transform
from refsolve.arithmetic.base import ComplexArithmetic


def node_count(bits: int) -> int:
    """Return 2M + 1, where M is a quarter more than the number of working digits."""
    return 2 * round(bits * math.log10(2) * 1.25) + 1


def approx_de_hoog(transform: Transform, time: Fraction, numbers: ComplexArithmetic) -> Array:
    """Return (e^{γt}/T) Re Σ′ f̂(γ + πik/T) iᵏ for T = 2t, summed by the quotient-difference table.

    The damping γ balances aliasing against rounding, which leaves about 0.8 of the digits.
    """
    count, period = node_count(numbers.bits), 2 * time
    damping = numbers.convert(np.array([Fraction(0.4 * numbers.bits * math.log(2))]))
    points = numbers.convert(np.arange(count, dtype=float)) * numbers.half_turn() + damping
    terms = numbers.midpoint(transform(points / numbers.number(period)))
    terms[0] = terms[0] / 2

    def ratio(top: Array, bottom: Array) -> Array:
        """A zero ends the continued fraction, as it does for an entry that is 0 throughout."""
        is_zero = ~(numbers.magnitude(bottom) > numbers.tiny)
        quotient = top / np.where(is_zero, numbers.number(1), bottom)
        return numbers.midpoint(np.where(is_zero, numbers.number(0), quotient))

    quotients, differences, coefficients = ratio(terms[1:], terms[:-1]), terms[1:] * 0, []
    while len(quotients) > 1:
        differences = quotients[1:] - quotients[:-1] + differences[1 : len(quotients)]
        coefficients += [-quotients[0], -differences[0]]
        quotients = ratio(quotients[1:-1] * differences[1:], differences[:-1])
    unit = numbers.combine(np.zeros(1), np.ones(1))
    # The authors' estimate of what follows the last level of the fraction.
    last = coefficients.pop() * unit
    half = (coefficients[-1] * unit - last + 1) / 2
    rest = half * (numbers.apply("sqrt", ratio(last, half * half) + 1) - 1)
    for coefficient in reversed(coefficients):
        rest = ratio(coefficient * unit, rest + 1)
    growth = numbers.apply("exp", damping / 2) / numbers.number(period)
    return numbers.parts(ratio(terms[0], rest + 1) * growth)[0]
