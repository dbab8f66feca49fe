"""The examples of the papers. Each builder returns the off-diagonal rates and the fluid rates."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

Parts = tuple[Any, Any]


def weakly_connected() -> Parts:
    """Nguyen and Poloni, Example 6.1: two groups of states joined by a rate of 1e-8."""
    generator = [
        [0, 0, 0, 0, 0, 4],
        [0, 0, 5, 5, 5, "1e-8"],
        [0, 5, 0, 5, 5, 0],
        [0, 5, 5, 0, 5, 0],
        [0, 5, 5, 5, 0, 0],
        [4, 1, 0, 0, 0, 0],
    ]
    return generator, [1, 1, 1, "-1.001", "-1.001", "-1.001"]


def cascade(kappa: Fraction = Fraction(1)) -> Parts:
    """Nguyen and Poloni, Example 6.2: a chain of rare failures; kappa is the rate of state 1."""
    generator = [[Fraction(0)] * 8 for _ in range(8)]
    for state in range(7):
        generator[state][7] = Fraction(1)
    chain = [7, 3, 6, 2, 5, 1, 4, 0]
    for source, target in pairwise(chain):
        generator[source][target] = Fraction(1, 100)
    return generator, [kappa, 1, 1, 1, -1, -1, -1, -1]
