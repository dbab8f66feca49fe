"""Tools for testing your own solver: assertions, a Hypothesis strategy and an audit.

A *solver* is a function of the generator and the rates, as float64 arrays.
"""

from refsolve.testing._assertions import (
    assert_accurate,
    assert_nonnegative,
    assert_permutation_invariant,
    assert_row_sums,
    assert_scaling_invariant,
)
from refsolve.testing._solvers import audit_solver, float64_arrays
from refsolve.testing._strategies import fluid_models

__all__ = [
    "assert_accurate",
    "assert_nonnegative",
    "assert_permutation_invariant",
    "assert_row_sums",
    "assert_scaling_invariant",
    "audit_solver",
    "float64_arrays",
    "fluid_models",
]
