"""The stationary distribution against BuTools."""

import numpy as np
from harness import Row, best_times, dense_model, duration
from line_solver.lib.thirdparty.butools.mam import FluidStationaryDistr, GeneralFluidSolve

import refsolve


def rows():
    generator, rates = dense_model(100)
    rates[rates < 0] *= 1.25
    levels = np.linspace(0.01, 1, 100)

    def peer():
        form = GeneralFluidSolve(np.matrix(generator), np.matrix(np.diag(rates)))
        return FluidStationaryDistr(*form, levels)

    def ours(function, buffer=None):
        return lambda: function(refsolve.FluidModel(generator, rates, buffer), levels, kind="cdf")

    jobs = {"peer": peer, "fast": ours(refsolve.fast.density), "certified": ours(refsolve.density)}
    np.testing.assert_allclose(jobs["fast"](), peer(), rtol=1e-8)
    times = best_times(jobs)
    for name, work, target in (
        ("fast", "`fast.density`", 1),
        ("certified", "`density`, 30 digits", 50),
    ):
        detail = f"{duration(times[name])}; BuTools {duration(times['peer'])}"
        yield Row(
            f"{work}, 100 states, 100 levels",
            times[name] / times["peer"],
            target,
            "time / BuTools",
            detail,
        )

    def masses(buffer):
        model = refsolve.load_model(f"on-off:sources=9,buffer={buffer}")
        return lambda: refsolve.mass(model)

    times = best_times({"small": masses("1e3"), "large": masses("1e6")}, seconds=1)
    detail = f"{duration(times['large'])}; {duration(times['small'])}"
    yield Row(
        "`mass`, 30 digits, buffer 1e6",
        times["large"] / times["small"],
        2,
        "time / that at 1e3",
        detail,
    )
