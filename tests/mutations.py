"""Remove each bound of docs/guarantee.md in turn, in a copy, and demand that its test fails.

Usage: python tests/mutations.py [PART_OF_A_NAME]
"""

import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]


class Mutation(NamedTuple):
    name: str
    file: str
    old: str
    new: str
    test: str


def group(file, test, *changes):
    return [Mutation(name, file, old, new, test) for name, old, new in changes]


MUTATIONS = [
    *group(
        "algorithms/riccati/proof.py",
        "test_proof.py",
        ("R(L) >= 0", "(lower, gap, at_lower)", "(lower, gap)"),
        ("L >= 0", "(lower, gap, at_lower)", "(gap, at_lower)"),
        ("L <= U", "(lower, gap, at_lower)", "(lower, at_lower)"),
        ("the least solution", "is_stable.all() and is_above.all()", "is_above.all()"),
        ("R(U) <= 0 or row sums", "is_stable.all() and is_above.all()", "is_stable.all()"),
        ("width of witnesses", "np.ones(1), bits)", "np.ones(1), bits - 1)"),
    ),
    *group(
        "arithmetic/sliced.py",
        "test_arithmetic.py",
        ("exact slices", "_EXACT = 2**52", "_EXACT = 2**60"),
    ),
    *group(
        "arithmetic/balls.py", "test_bounds.py", ("width of balls", "arb((1, bits + 1))", "arb(0)")
    ),
    *group(
        "_decimals.py",
        "test_cli.py::test_printed_bounds_keep_the_guarantee",
        ("printing down", "digits, ROUND_FLOOR)", "digits, ROUND_HALF_EVEN)"),
        ("printing up", "digits, ROUND_CEILING)", "digits, ROUND_HALF_EVEN)"),
    ),
    *group(
        "algorithms/riccati/m_matrix.py",
        "test_riccati.py",
        ("v > 0", "(candidate > 0).all() and ", ""),
        ("Mv >= 0", " and (block @ candidate >= inflow).all()", ""),
    ),
    *group(
        "certified/named.py",
        "test_psi_methods.py",
        ("rest of an iteration", "balls.widen(values, truth - values)", "values"),
    ),
    *group(
        "algorithms/riccati/majorant.py",
        "test_return_transform.py -k majorant",
        ("error of a complex guess", "balls.widen(witness, error)", "witness"),
        ("|X| <= U", " and (abs(witness) <= self._upper).all()", ""),
        ("s beyond the floor", "abs(s + self._rate) >= self._radius and ", ""),
        ("descent at U", "not (self._descent > 0).all() or ", ""),
    ),
    *group(
        "algorithms/first_return/moments.py",
        "test_return_transform.py -k residual",
        (
            "residual of a moment",
            "direction * arithmetic.upper_bound(misfit).max()",
            "direction * 0",
        ),
    ),
    *group(
        "algorithms/first_return/moments.py",
        "test_bounds.py",
        ("direction for a moment", "(descent > 0).all() and (direction >= 0).all()", "True"),
    ),
    *group(
        "algorithms/first_return/series.py",
        "test_return_times.py -k rest_of",
        ("rest of the series", "arithmetic.widen(values + rest, rest)", "values + rest"),
    ),
    *group(
        "linalg/poisson.py",
        "test_return_times.py -k poisson",
        ("rest of a Poisson tail", "rest = exactly[:, -1:] * ", "rest = 0 * "),
    ),
    *group(
        "arithmetic/ball_convolution.py",
        "test_bounds.py",
        ("radii in fixed point", "radii + 1", "radii * 0 + 1"),
        ("cut midpoints", "radii + 1", "radii"),
        ("errors of the first factor", " + one.error @ other.sizes", ""),
        ("errors of the second factor", "one.sizes @ other.error + ", ""),
        ("dropped slices", " + one.lows @ other.low", ""),
    ),
    *group(
        "algorithms/first_return/circle.py",
        "test_return_times.py -k errors_of_the_circle",
        ("aliasing from above", "inside / (1 - inside) + ", ""),
        ("aliasing from below", " + chernoff * outside / (1 - outside)", ""),
        ("dropped nodes", " + self._dropped(growth[:, -1], reals)", ""),
    ),
    *group(
        "linalg/exponential.py",
        "test_exponential.py",
        (
            "rest of e^{Kx}",
            "rows = _with_remainder(rows, scaled, counts, terms, arithmetic)",
            "pass",
        ),
        ("rest of a small exponential", "arithmetic.widen(total[reach], rest)", "total[reach]"),
    ),
    *group(
        "algorithms/stationary/buffered.py",
        "test_exponential.py",
        ("rest of the thin moments", "rest * arithmetic.upper_bound(durations).max()", "rest * 0"),
    ),
    *group(
        "algorithms/stationary/unbounded.py",
        "test_bounds.py",
        ("sign of the drift", "if not self._surplus > 0:", "if False:"),
    ),
    *group(
        "algorithms/stationary/quantiles.py",
        "test_bounds.py",
        ("signs around a quantile", "for side in (-1, 1):", "for side in ():"),
        (
            "radius of a quantile",
            "arithmetic.widen(centres, arithmetic.convert(np.array(radii)))",
            "centres",
        ),
        ("comparison with a mass", "if excess[0] >= 0 or excess[0] < 0:", "if True:"),
    ),
    *group(
        "algorithms/passage/fronts.py",
        "test_passage.py -k 'events_left or later_jump or example or full_buffer'",
        ("events left out", "arithmetic.widen(values + half, half)", "values + half"),
        ("side of a jump in fronts", "if mean >= arrival", "if mean > arrival"),
        ("fronts left out", "/ fastest <= self._horizon", "/ fastest <= self._horizon / 2"),
    ),
    *group(
        "algorithms/passage/bst.py",
        "test_passage.py -k later_jump",
        (
            "side of a jump in bst",
            "bisect_left(marks, pace)",
            "bisect_left(marks[:-1], pace + pace / 10**50)",
        ),
    ),
    *group(
        "arithmetic/jets.py",
        "test_bounds.py",
        (
            "rest on power series",
            "self._base.widen(self.unpack(array), error)",
            "self.unpack(array)",
        ),
    ),
]


def is_caught(mutation):
    with tempfile.TemporaryDirectory() as folder:
        for part in ("refsolve", "tests"):
            shutil.copytree(
                ROOT / part, Path(folder) / part, ignore=shutil.ignore_patterns("__pycache__")
            )
        file = Path(folder) / "refsolve" / mutation.file
        file.write_text(file.read_text("utf-8").replace(mutation.old, mutation.new, 1), "utf-8")
        name, *options = shlex.split(mutation.test)
        command = [sys.executable, "-m", "pytest", "-x", "-q", f"tests/{name}", *options]
        # Pytest exits with 1 for a failed test, and with more for anything else that went wrong.
        return subprocess.run(command, cwd=folder, capture_output=True).returncode == 1


def main(only=""):
    survivors = 0
    for mutation in MUTATIONS:
        if only in mutation.name:
            caught = is_caught(mutation)
            survivors += not caught
            print(f"{'caught' if caught else 'SURVIVED'}: {mutation.name}", flush=True)
    return int(survivors > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
