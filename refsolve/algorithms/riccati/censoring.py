"""Hide the zero-rate states, and measure time in level travelled."""

from dataclasses import dataclass

import numpy as np

from refsolve._exact import Array
from refsolve.algorithms.riccati.equation import Equation
from refsolve.arithmetic.base import Arithmetic
from refsolve.linalg import gth


@dataclass(frozen=True)
class Censored:
    """T = [[A, B], [C, D]] on the up and then the down states, each row divided by its speed.

    T is ``jumps`` less the diagonal ``outflow``, and T1 = −``killing``. For the zero states,
    ``sojourns`` is (−Q₀₀)⁻¹, ``leaving`` is (−Q₀₀)⁻¹Q₀±, and ``entering`` is Q±₀ over the speeds.
    """

    jumps: Array
    killing: Array
    outflow: Array
    speeds: Array
    up: int
    sojourns: Array
    leaving: Array
    entering: Array

    def generator(self) -> Array:
        """Return T."""
        whole = self.jumps.copy()
        np.fill_diagonal(whole, -self.outflow)
        return whole

    def blocks(self) -> tuple[Array, Array, Array, Array]:
        """Return A, B, C and D."""
        whole, up = self.generator(), self.up
        return whole[:up, :up], whole[:up, up:], whole[up:, :up], whole[up:, up:]


def censor(equation: Equation, arithmetic: Arithmetic) -> Censored:
    """Return Q±± + Q±₀(−Q₀₀)⁻¹Q₀± over the speeds. Nothing is subtracted; balls enclose it."""
    jumps, killing = arithmetic.convert(equation.jumps), arithmetic.convert(equation.killing)
    moving, zero = equation.moving, slice(equation.up, equation.rows)
    speeds = arithmetic.convert(abs(equation.rates[moving]))
    sojourns, leaving, entering = jumps[zero, zero], jumps[zero, moving], jumps[moving, zero]
    if len(sojourns):
        sojourns = gth.invert(sojourns, leaving.sum(axis=1) + killing[zero], arithmetic)
        leaving = arithmetic.matmul(sojourns, leaving)
        lost = arithmetic.matmul(sojourns, killing[zero])
        killing = killing[moving] + arithmetic.matmul(entering, lost)
        jumps = jumps[np.ix_(moving, moving)] + arithmetic.matmul(entering, leaving)
        np.fill_diagonal(jumps, arithmetic.number(0))
        entering = entering / speeds[:, None]
    jumps /= speeds[:, None]
    killing /= speeds
    outflow = jumps.sum(axis=1) + killing
    return Censored(jumps, killing, outflow, speeds, equation.up, sojourns, leaving, entering)
