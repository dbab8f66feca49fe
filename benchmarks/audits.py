"""The cost of a reference for a small model, and the pace of a property test."""

import time
from functools import partial

import numpy as np
from first_return import peer_psi
from harness import Row, best_times, dense_model, duration
from hypothesis import HealthCheck, given, settings

import refsolve
from refsolve import testing
from refsolve.audit.references import Task


def reference_against_peer(states):
    generator, rates = dense_model(states)
    jobs = {name: partial(peer_psi, generator, rates, name) for name in ("CR", "ADDA", "SDA")}
    jobs["ours"] = lambda: Task().reference(refsolve.FluidModel(generator, rates)).lower
    np.testing.assert_allclose(jobs["ours"]().astype(float), jobs["ADDA"](), rtol=1e-7)
    times = best_times(jobs)
    ours, peer = times.pop("ours"), min(times, key=times.get)
    detail = f"{duration(ours)}; {peer} {duration(times[peer])}"
    work = f"Reference for a float64 Ψ, {states} states"
    return Row(work, ours / times[peer], 5, "time / BuTools", detail)


def property_test(work, models, examples=300):
    """Time drawing each model, solving it with `fast.psi`, and `assert_accurate`."""
    seen = []

    @settings(
        derandomize=True, deadline=None, max_examples=examples, suppress_health_check=HealthCheck
    )
    @given(models)
    def test(model):
        seen.append(model)
        testing.assert_accurate(refsolve.fast.psi(model), model, rtol=1e-13)

    took = np.inf
    for _ in range(2):
        seen.clear()
        start = time.perf_counter()
        test()
        took = min(took, time.perf_counter() - start)
    detail = f"{len(seen)} models in {duration(took)}"
    return Row(work, len(seen) / took, 50, "models a second", detail, at_least=True)


def rows():
    for states in (2, 4, 8):
        yield reference_against_peer(states)
    yield property_test("Property test, `fluid_models()`", testing.fluid_models())
    stable = testing.fluid_models(min_states=8, drift="negative")
    yield property_test("Property test, 8 states, negative drift", stable)
