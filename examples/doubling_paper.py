"""Rebuild Table 1 and Figures 2, 3 and 5 of Nguyen and Poloni, and print them as Markdown.

The paper is "Componentwise accurate fluid queue computations using doubling algorithms".
Usage: python doubling_paper.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.linalg import expm, expm_cond

import refsolve
from refsolve.testing import float64_arrays

METHODS = {"GLX-SDA": "sda-glx", "XXL-SDA": "sda-xxl", "comp-SDA": "sda"}
PRINTED = {
    "GLX-SDA": (1.3e-13, 2.1e-9),
    "XXL-SDA": (1.0e-13, 3.6e-13),
    "comp-SDA": (2.0e-16, 9.3e-16),
}
LEVELS = [10.0**power for power in range(-2, 5)]
KAPPAS = [10.0**power for power in range(9)]
BOTH = ["componentwise", "normwise_2"]


def float64_psi(model, method):
    return np.asarray(refsolve.psi(model, method=method, arithmetic="float64", eta="1/2"))


def psi_errors(name):
    model = refsolve.load_model(name).rounded_to_float64()
    return {label: refsolve.compare(float64_psi(model, m), model) for label, m in METHODS.items()}


def density_form(model, psi):
    """Return a, K and V with f(x) = a exp(Kx) V. In this model the up states come first."""
    generator, rates = float64_arrays(model)
    up = len(psi)
    scaled = generator / abs(rates)[:, None]
    # The masses are stationary for the chain watched at level 0, and they absorb the drift.
    watched = generator[up:, up:] + generator[up:, :up] @ psi
    np.fill_diagonal(watched, 0)
    chain = refsolve.FluidModel(abs(watched), rates[up:])
    masses = np.array(refsolve.describe(chain).stationary, dtype=float)
    masses *= float(refsolve.describe(model).drift) / (masses @ rates[up:])
    closing = np.hstack([np.eye(up), psi]) / abs(rates)
    return masses @ generator[up:, :up], scaled[:up, :up] + psi @ scaled[up:, :up], closing


def density_errors():
    """Return the errors at each level, the total density, and the condition number of exp(Kx)."""
    model = refsolve.load_model("weakly-connected").rounded_to_float64()
    forms = {label: density_form(model, float64_psi(model, m)) for label, m in METHODS.items()}
    reference = refsolve.density(model, LEVELS, digits=20)
    errors = [
        {label: refsolve.compare(a @ expm(K * x) @ V, truth) for label, (a, K, V) in forms.items()}
        for x, truth in zip(LEVELS, reference, strict=True)
    ]
    conditions = [expm_cond(forms["comp-SDA"][1] * x) for x in LEVELS]
    return errors, np.asarray(reference).sum(axis=1), conditions


def print_table(title, head, rows):
    print(f"{title}\n\n| {' | '.join(head)} |\n{'|---' * len(head)}|")
    print("".join(f"| {' | '.join(row)} |\n" for row in rows))


def pair(found):
    return f"{found.normwise_2:.1e} / {found.componentwise:.1e}"


def draw(path, by_level, by_kappa):
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    panels = [
        ("Figure 2: f(x), normwise", "x", LEVELS, by_level, ["normwise_2"]),
        ("Figure 3: f(x), componentwise", "x", LEVELS, by_level, ["componentwise"]),
        ("Figure 5: Ψ (dashed: normwise)", "κ", KAPPAS, by_kappa, BOTH),
    ]
    for axes, (title, name, points, errors, measures) in zip(
        figure.subplots(1, 3), panels, strict=True
    ):
        for label, colour, marker in zip(METHODS, ("C0", "C1", "C2"), "s+o", strict=True):
            for style, measure in zip((f"{marker}-", "--"), measures, strict=False):
                values = [getattr(found[label], measure) for found in errors]
                legend = None if style == "--" else label
                axes.loglog(points, values, style, color=colour, label=legend)
        axes.set(title=title, xlabel=name, ylabel="relative error")
        axes.legend()
    figure.savefig(path, dpi=90)


def main(picture=None):
    rows = [
        [label, "{:.1e} / {:.1e}".format(*PRINTED[label]), pair(found)]
        for label, found in psi_errors("weakly-connected").items()
    ]
    print_table("Table 1", ["Method", "Printed", "Measured"], rows)

    by_level, totals, conditions = density_errors()
    rows = [
        [f"{x:.0e}", *map(pair, errors.values()), f"{total:.1e}", f"{condition:.1e}"]
        for x, errors, total, condition in zip(LEVELS, by_level, totals, conditions, strict=True)
    ]
    print_table("Figures 2 and 3", ["x", *METHODS, "f(x)1", "Condition of exp(Kx)"], rows)

    by_kappa = [psi_errors(f"cascade:kappa={kappa}") for kappa in KAPPAS]
    rows = [[f"{k:.0e}", *map(pair, e.values())] for k, e in zip(KAPPAS, by_kappa, strict=True)]
    print_table("Figure 5", ["κ", *METHODS], rows)
    if picture:
        draw(picture, by_level, by_kappa)


if __name__ == "__main__":
    main(*sys.argv[1:])
