"""BuTools as a solver for refsolve to audit. It needs the package line-solver.

refsolve audit --command 'python butools_adapter.py ADDA {model} {result}'
"""

import json
import sys

import numpy as np
from line_solver.lib.thirdparty.butools.mam import FluidFundamentalMatrices

METHODS = ("CR", "ADDA", "SDA")


def psi(generator, rates, method="CR"):
    """BuTools takes speeds of 1 and no zero rates, so censor those states and rescale the rest."""
    zero = rates == 0
    kept = ~zero
    detours = np.linalg.solve(-generator[np.ix_(zero, zero)], generator[np.ix_(zero, kept)])
    censored = generator[np.ix_(kept, kept)] + generator[np.ix_(kept, zero)] @ detours
    scaled = censored / abs(rates[kept])[:, None]
    sides = rates[kept] > 0, rates[kept] < 0
    blocks = [np.asmatrix(scaled[np.ix_(rows, columns)]) for rows in sides for columns in sides]
    return np.asarray(FluidFundamentalMatrices(*blocks, "P", 1e-14, 150, method))


if __name__ == "__main__":
    method, source, target = sys.argv[1:]
    with open(source) as file:
        model = json.load(file)
    np.savetxt(target, psi(np.array(model["generator"]), np.array(model["rates"]), method))
