"""Run the benchmarks on one thread and print a Markdown table. Exit with 1 if a target is missed.

Usage: python benchmarks/run.py [GROUP...]
"""

import importlib
import os
import sys
from pathlib import Path

GROUPS = sorted({file.stem for file in Path(__file__).parent.glob("*.py")} - {"run", "harness"})


def main(groups):
    # These must be set before NumPy is first imported.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"There is no group {unknown.pop()!r}. Choose from: {', '.join(GROUPS)}.")
    print("| Work | Figure | Target | Measured | Times |\n|---|---|---|---|---|")
    missed = False
    for group in groups or GROUPS:
        for row in importlib.import_module(group).rows():
            print(row, flush=True)
            missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
