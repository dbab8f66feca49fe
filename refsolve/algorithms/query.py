"""A checked request for a quantity, which every driver can run on its own arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from refsolve._exact import Array
from refsolve.algorithms.riccati.equation import Equation
from refsolve.enclosure import Axis

# Returns Ψ in the arithmetic at hand. On balls it is an enclosure if the driver certifies.
Solver = Callable[[Equation], Array]


@dataclass(frozen=True)
class Query:
    """``compute(arithmetic, solver)`` returns an array with these axes.

    ``positive`` marks entries known not to be zero, so that underflow can be told from a true 0.
    ``lost_bits`` estimates what balls lose on the way, and ``parameters`` records the request.
    """

    quantity: str
    axes: tuple[Axis, ...]
    compute: Callable[[Any, Solver], Array]
    positive: Array | bool = False
    lost_bits: int = 0
    is_complex: bool = False
    parameters: dict[str, Any] | None = None
