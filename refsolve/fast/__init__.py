"""refsolve's algorithms in float64. They return plain arrays, and prove nothing."""

from refsolve.fast._psi import psi, riccati
from refsolve.fast._stationary import (
    density,
    fundamental_matrices,
    mass,
    moments,
    quantile,
    stationary_form,
)

__all__ = [
    "density",
    "fundamental_matrices",
    "mass",
    "moments",
    "psi",
    "quantile",
    "riccati",
    "stationary_form",
]
