"""The list of named methods. It imports nothing heavy, so the command line can show it at once."""

from typing import NamedTuple

from refsolve.errors import InputError

ARITHMETICS = ("float64", "mpmath", "ball")
INVERSIONS = {
    "euler": "Laplace inversion of Abate and Whitt",
    "de-hoog": "Laplace inversion of de Hoog, Knight and Stokes",
    "den-iseger": "Laplace inversion of Den Iseger",
}
GRID_METHODS = {
    "upwind-rk4": "First-order upwind grid with Runge–Kutta steps",
    "upwind-bdf2": "First-order upwind grid with implicit steps",
    "upwind-expm": "First-order upwind grid with the matrix exponential",
    "koren-rk3b": "Koren's flux limiter with third-order Runge–Kutta steps",
}


class Method(NamedTuple):
    """One algorithm for one quantity. ``certifies`` says whether its run on balls is proved."""

    quantity: str
    name: str
    certifies: bool
    description: str


METHODS = (
    Method("psi", "adda", True, "Doubling with triplets and two parameters; the default"),
    Method("psi", "sda", True, "Doubling with triplets and α = β"),
    Method("psi", "sda-ss", True, "Doubling with triplets and α = 0"),
    Method("psi", "newton", True, "Newton's method from zero"),
    Method("psi", "sda-glx", False, "SDA with pivoted elimination, for comparison"),
    Method("psi", "sda-xxl", False, "SDA with triplets recomputed at each step, for comparison"),
    Method("psi-s", "adda", True, "Doubling with triplets and killing; the default"),
    Method("psi-s", "newton", True, "Newton's method from zero"),
    Method("psi-s", "ahn-ramaswami-1", True, "Their Algorithm 1: linear, with an implicit step"),
    Method("psi-s", "ahn-ramaswami-2", True, "Their Algorithm 2: linear"),
    Method("psi-s", "ahn-ramaswami-3", True, "Their Algorithm 3: logarithmic reduction"),
    Method("psi-t", "trough-a1", True, "Lowest-trough recursion, cut off from above"),
    Method("psi-t", "trough-a2", True, "Lowest-trough recursion, cut off from below"),
    Method("psi-t", "bst", True, "Triangular arrays of Barbot, Sericola and Telek"),
    Method("psi-t", "circle", True, "Ψ(s) on a circle, for large λt"),
    *(Method("psi-t", name, False, text) for name, text in INVERSIONS.items()),
    Method("mass", "adda", True, "Algorithm 3 of Nguyen and Poloni; joined slabs with a buffer"),
    Method("density", "adda", True, "Algorithm 3 of Nguyen and Poloni; joined slabs with a buffer"),
    Method("passage", "fronts", True, "Expansion in Poisson events, for a finite buffer"),
    Method("passage", "bst", True, "Triangular arrays, for no buffer limit"),
    *(Method("passage", name, False, text) for name, text in (GRID_METHODS | INVERSIONS).items()),
    Method("passage", "monte-carlo", False, "Simulation, with 95% confidence intervals"),
    Method("passage-s", "slabs", True, "Joined slabs, or Ψ(s) with no buffer limit; the default"),
    Method("passage-s", "eigenvectors", False, "The paper's form, which overflows on large models"),
    Method("moments", "adda", True, "Doubling, then subtraction-free recursions on the order"),
)


def find_method(quantity: str, name: str | None) -> Method:
    """Return the method called ``name``, or the quantity's first if there is no name."""
    known = [method for method in METHODS if method.quantity == quantity]
    if not known:
        raise InputError(
            f"{quantity} has no named methods. Leave out --method and --arithmetic; "
            "--fast gives a float64 result."
        )
    for method in known:
        if name in (None, method.name):
            return method
    names = ", ".join(method.name for method in known)
    raise InputError(f"There is no method {name!r} for {quantity}. Choose one of: {names}.")
