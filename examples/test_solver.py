"""A pytest suite for your own solver. Copy it beside eigenvector_solver.py, and import yours.

The eigenvector method is accurate on mild models only, and the last test records that.
"""

import pytest
from eigenvector_solver import psi as solver
from hypothesis import given, settings

import refsolve
from refsolve import testing

seeded = settings(derandomize=True, deadline=None, max_examples=25)
mild_models = testing.fluid_models(max_states=5, drift="negative", stiffness=0, sparsity=0)


def test_a_case_with_a_closed_form():
    model = refsolve.FluidModel([[-1, 1], [3, -3]], [1, -1])  # Ψ = 1/3
    testing.assert_accurate(solver(*testing.float64_arrays(model)), model, rtol=1e-14)


@seeded
@given(mild_models)
def test_every_entry_is_accurate(model):
    testing.assert_accurate(solver(*testing.float64_arrays(model)), model, rtol=1e-9)


@seeded
@given(mild_models)
def test_properties_that_need_no_reference(model):
    computed = solver(*testing.float64_arrays(model))
    testing.assert_nonnegative(computed)
    testing.assert_row_sums(computed, model, atol=1e-9)
    testing.assert_scaling_invariant(solver, model, rtol=1e-9)
    testing.assert_permutation_invariant(solver, model, rtol=1e-9)


@pytest.mark.parametrize(
    "name",
    [
        "on-off",
        "birth-death",
        pytest.param("cascade", marks=pytest.mark.xfail(reason="loses tiny entries", strict=True)),
    ],
)
def test_the_gallery(name):
    assert testing.audit_solver(solver, name, tolerance=1e-10)
