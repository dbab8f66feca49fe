"""Ψ in float64."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refsolve._exact import Array, as_doubles
from refsolve.algorithms.riccati.censoring import censor
from refsolve.algorithms.riccati.doubling import approx_psi
from refsolve.algorithms.riccati.equation import Equation, return_equation
from refsolve.algorithms.riccati.m_matrix import reduce_to_queue
from refsolve.arithmetic.float64 import Float64
from refsolve.errors import UnderflowWarning
from refsolve.model import FluidModel

# Below this, the terms that make up an entry begin to underflow.
SMALLEST_ACCURATE = 2.0**-1000
# So many doublings act on chances of about SMALLEST_ACCURATE.
_MOST_ACCURATE_STEPS = 960


def psi(model: FluidModel, *, dual: bool = False) -> NDArray[np.float64]:
    """Return Ψ (or Ψ̂, with ``dual``) by ADDA with triplets, accurate in each entry but unproved.

    Gives an UnderflowWarning if entries are too small for float64, and raises ConvergenceError
    rather than return an iterate that has not converged.
    """
    return _solve(return_equation(model, dual=dual))


def riccati(A: Any, B: Any, C: Any, D: Any) -> NDArray[np.float64]:
    """Return the least nonnegative solution of XCX − XD − AX + B = 0, as `psi` computes it."""
    reduction = reduce_to_queue(A=A, B=B, C=C, D=D)
    up = reduction.equation.up
    scales = as_doubles(reduction.vector[:up, None] / reduction.vector[up:])
    return _solve(reduction.equation) * scales


def _solve(equation: Equation) -> Array:
    with Float64() as doubles:
        censored = censor(equation, doubles)
        iterate = approx_psi(equation, censored, doubles)
        rarest = censored.jumps.min(where=censored.jumps > 0, initial=np.inf)
        out_of_range = rarest < SMALLEST_ACCURATE * max(censored.outflow.max(), 1)
    lost = np.count_nonzero(iterate.psi[equation.support[: equation.up]] < SMALLEST_ACCURATE)
    if lost:
        problem = f"Entries of the result underflow: {lost} are positive but below 1e-301"
    elif out_of_range or iterate.steps > _MOST_ACCURATE_STEPS or _loses_rates(equation):
        problem = "The model's rates span more than float64 holds, so some underflow on the way"
    else:
        return iterate.psi.copy()
    warnings.warn(
        f"{problem}. Digits may be lost; the certified path keeps them.",
        UnderflowWarning,
        stacklevel=3,
    )
    return iterate.psi.copy()


def _loses_rates(equation: Equation) -> bool:
    """Say whether a rate underflows when it is first rounded to a double."""
    return any(
        (abs(exact[exact != 0]) < SMALLEST_ACCURATE).any()
        for exact in (equation.jumps, equation.rates)
        if exact.dtype == object
    )
