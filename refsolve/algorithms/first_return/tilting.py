"""Take the exponential decay out of the return time, so that far tails cost no extra digits.

For any κ and any v > 0, the matrix Q̃ = diag(v)⁻¹(Q + κ diag(rates) + dI) diag(v) has the same
Riccati equation as Q + dI. If its rows sum to at most 0 it is a queue with killing, and the density
of the return time is e^{−dt} vᵢ/vⱼ times that queue's.
This is exact. Floats only choose κ and v.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from refsolve._exact import Array, as_doubles, as_fractions
from refsolve.algorithms.riccati.equation import Equation


@dataclass(frozen=True)
class Tilt:
    """The tilted equation, the decay rate d >= 0, and vᵢ/vⱼ as up × down."""

    equation: Equation
    decay: Fraction
    scales: Array

    @classmethod
    def none(cls, equation: Equation) -> "Tilt":
        """Leave the equation as it is."""
        return cls(equation, Fraction(0), np.ones((equation.up, equation.down)))

    @classmethod
    def strongest(cls, equation: Equation, slack: float) -> "Tilt":
        """Return a tilt whose decay is within about ``slack`` of the largest possible."""
        found = _approx_saddle(equation, slack)
        if found is None:
            return cls.none(equation)
        kappa, vector = Fraction(found[0]), as_fractions(found[1])
        jumps = as_fractions(equation.jumps)
        outflow = jumps.sum(axis=1) + as_fractions(equation.killing)
        jumps = jumps * vector / vector[:, None]
        losses = outflow - jumps.sum(axis=1) - kappa * as_fractions(equation.rates)
        if (decay := losses.min()) <= 0:
            return cls.none(equation)
        scales = vector[: equation.up, None] / vector[equation.rows :]
        return cls(replace(equation, jumps=jumps, killing=losses - decay), decay, scales)


def _approx_saddle(equation: Equation, slack: float) -> tuple[float, Array] | None:
    """Minimise the Perron root of Q + κ diag(rates), which is convex in κ. Return κ and v."""
    from scipy.optimize import minimize_scalar

    with np.errstate(all="ignore"):
        generator, rates = as_doubles(equation.jumps), as_doubles(equation.rates)
        outflow = generator.sum(axis=1) + as_doubles(equation.killing)
        generator -= np.diag(outflow)
        # Beyond these, one diagonal entry alone makes the root positive.
        low = (outflow / rates)[equation.rows :].max()
        width = (outflow / rates)[: equation.up].min() - low
        if not (np.isfinite(generator).all() and np.isfinite(rates * width).all() and width > 0):
            return None

        def root(share: float) -> float:
            return np.linalg.eigvals(generator + np.diag(rates * (low + share * width))).real.max()

        try:
            best = minimize_scalar(root, bounds=(0, 1), method="bounded", options={"xatol": 1e-9})
            kappa = low + best.x * width
            shifts = best.fun + max(slack, outflow.max() * 1e-12) - kappa * rates
            vector = np.linalg.solve(np.diag(shifts) - generator, np.ones(len(rates)))
        except np.linalg.LinAlgError:
            return None
    return (kappa, vector) if np.isfinite(vector).all() and vector.min() > 0 else None
