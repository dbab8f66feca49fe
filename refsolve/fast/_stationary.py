"""The stationary distribution in float64. The certified functions say what each one means."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from refsolve.algorithms import moments as moment_queries
from refsolve.algorithms.stationary import queries
from refsolve.algorithms.stationary.forms import FundamentalMatrices, StationaryForm
from refsolve.fast._queries import evaluate
from refsolve.model import FluidModel

# The search for a quantile stops a few roundings short of a double.
_QUANTILE_BITS = 46


def mass(model: FluidModel, *, at: str = "empty") -> NDArray[np.float64]:
    """Return the mass of each state at level 0, or at the full buffer."""
    return evaluate(queries.mass(model, at))


def density(
    model: FluidModel, levels: Any, *, kind: str = "pdf", total: bool = False
) -> NDArray[np.float64]:
    """Return the stationary pdf, cdf or tail, as levels × states or summed over states."""
    return evaluate(queries.density(model, levels, kind, total))


def quantile(model: FluidModel, probabilities: Any) -> NDArray[np.float64]:
    """Return the least x with P[X <= x] >= p, for each p."""
    return evaluate(queries.quantile(model, probabilities, _QUANTILE_BITS))


def moments(
    model: FluidModel, orders: Any, *, of: str = "level", level: Any = None
) -> NDArray[np.float64]:
    """Return raw moments of the level, the return time or the passage time, orders first."""
    return evaluate(moment_queries.moments(model, orders, of, level))


def stationary_form(model: FluidModel) -> StationaryForm:
    """Return (mass, initial, K, closing)."""
    return StationaryForm(*map(evaluate, queries.stationary_form(model)))


def fundamental_matrices(model: FluidModel) -> FundamentalMatrices:
    """Return K, K̂, W and Ŵ."""
    return FundamentalMatrices(*map(evaluate, queries.fundamental_matrices(model)))
