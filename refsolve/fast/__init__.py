"""refsolve's algorithms in float64. They return plain arrays, and prove nothing."""

from refsolve.fast._psi import psi, riccati

__all__ = ["psi", "riccati"]
