"""Ψ by the textbook eigenvector method: accurate in norm, but not in its small entries.

Usage: python eigenvector_solver.py MODEL.json RESULT.txt
"""

import json
import sys

import numpy as np


def psi(generator, rates):
    """The columns of [Ψ; I] span an invariant subspace of C⁻¹Q, that of its largest eigenvalues."""
    up, down = rates > 0, rates < 0
    values, vectors = np.linalg.eig(generator / rates[:, None])
    basis = vectors[:, np.argsort(-values.real)[: down.sum()]]
    return np.linalg.solve(basis[down].T, basis[up].T).T.real


if __name__ == "__main__":
    with open(sys.argv[1]) as file:
        model = json.load(file)
    np.savetxt(sys.argv[2], psi(np.array(model["generator"]), np.array(model["rates"])))
