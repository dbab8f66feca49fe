"""Draw the true error of each first-passage method, against the certified values.

Usage: python examples/passage_errors.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import refsolve

EXAMPLES = {"passage-1": 5, "passage-2": 6}
TIMES = "0.1:10:100"
METHODS = {
    "upwind-rk4": {"dx": "0.05"},
    "upwind-bdf2": {"dx": "0.05"},
    "upwind-expm": {"dx": "0.05"},
    "koren-rk3b": {"dx": "0.05"},
    "euler": {},
    "de-hoog": {},
    "den-iseger": {},
    "monte-carlo": {"samples": 100_000},
}


def main(picture="passage-errors.png"):
    figure = Figure(figsize=(10, 6), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, height_ratios=(1, 2)).T
    for (above, below), (name, level) in zip(panels, EXAMPLES.items(), strict=True):
        request = {
            "model": refsolve.load_model(name),
            "level": level,
            "times": TIMES,
            "start": "stationary",
        }
        certified = refsolve.passage(**request, digits=16)
        times, truth = np.array(certified.axes[0].points, dtype=float), np.asarray(certified)
        above.plot(times, truth, "k.", markersize=3)
        above.set(title=f"{name}, from level {level}", ylabel="J(t), certified")
        results = {
            method: refsolve.passage(**request, method=method, arithmetic="float64", **options)
            for method, options in METHODS.items()
        }
        for label, values in (results | {"fast.passage": refsolve.fast.passage(**request)}).items():
            errors = np.maximum(abs(np.asarray(values) - truth), 1e-16)
            below.semilogy(times, errors, label=label, linewidth=1)
        below.set(xlabel="t", ylabel="absolute error", ylim=(1e-16, 1))
    figure.legend(*below.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
