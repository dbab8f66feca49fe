"""Private. Measuring other solvers against proved references."""

from refsolve.audit.references import compare

__all__ = ["compare"]
