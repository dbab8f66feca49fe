"""First passage: sharing between times, and the fast path against the upwind grid."""

from fractions import Fraction

import numpy as np
from harness import Row, best_times, duration

import refsolve

TIMES = "0.5:100:200"


def large_example(number):
    model, found = refsolve.load_model(f"passage-{number}"), []
    options = {"level": 5, "start": "stationary"}

    def upwind(time):
        return lambda: refsolve.passage(
            model, times=time, method="upwind-rk4", dx="0.05", **options
        )

    # The grid takes equal steps, so its time to t = 100 follows from two short runs.
    short = Fraction(1, 5)
    jobs = {"fast": lambda: found.append(refsolve.fast.passage(model, times=TIMES, **options))}
    times = best_times(
        jobs | {"one": upwind(short / 4), "five": upwind(short * 5 / 4)}, 0, rounds=2
    )
    grid = (times["five"] - times["one"]) * float(100 / short)
    work, detail = (
        f"`fast.passage`, Example {number}",
        f"{duration(times['fast'])}; {duration(grid)} (extrapolated)",
    )
    yield Row(
        f"{work}, 200 times", grid / times["fast"], 10, "`upwind-rk4` / time", detail, at_least=True
    )

    # One value at 20 digits takes minutes, so the later times are checked in float64.
    for late, method, arithmetic, detail in (
        ([20], "de-hoog", "ball", "against de Hoog at 20 digits"),
        ([25, 35, 50, 75, 100], "euler", "float64", "against Euler in float64"),
    ):
        other = refsolve.passage(
            model,
            times=late,
            digits=20,
            method=method,
            arithmetic=arithmetic,
            max_seconds=3000,
            **options,
        )
        error = abs(found[0][[2 * t - 1 for t in late]] - np.asarray(other)).max()
        yield Row(f"{work}, t = {', '.join(map(str, late))}", error, 1e-8, "error", detail)

    simulated = refsolve.passage(
        model, times=TIMES, method="monte-carlo", samples=20_000, **options
    )
    misfit = (abs(found[0] - np.asarray(simulated)) / simulated.error_estimate).max()
    yield Row(f"{work}, 200 times", misfit, 2, "distance / 95% half-width", "2e6 simulated paths")


def rows():
    model = refsolve.load_model("passage-1")
    jobs = {
        times: lambda times=times: refsolve.passage(model, 5, times).lower
        for times in ("20", "0.1:20:200")
    }
    one, many = best_times(jobs).values()
    yield Row(
        "`passage`, 30 digits, Example 1, 200 times",
        many / one,
        5,
        "time / t = 20 alone",
        f"{duration(many)}; {duration(one)}",
    )
    for number in (3, 4):
        yield from large_example(number)
