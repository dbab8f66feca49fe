"""Closed classes, and elimination without subtraction (Grassmann, Taksar and Heyman)."""

from functools import reduce
from operator import and_

from .intervals import INTERVAL_COST, Interval, Rounding, Strip, Table
from .limits import require
from .reading import Matrix


def closed_class(generator: Matrix) -> list[int]:
    """Return the states that every state reaches. If there are any, they are the closed class."""
    reach = [
        sum(1 << j for j, entry in enumerate(row) if entry or i == j)
        for i, row in enumerate(generator)
    ]
    for via in range(len(reach)):
        reach = [found | reach[via] if found >> via & 1 else found for found in reach]
    common = reduce(and_, reach)
    require(common != 0, "the chain has several closed classes, so the distribution is not unique")
    return [state for state in range(len(reach)) if common >> state & 1]


def elimination_operations(states: int) -> int:
    """Estimate the elimination of all states but one."""
    return INTERVAL_COST * (2 * states**3 // 3 + 4 * states**2)


class Censored:
    """A chain, seen only while it is in its first ``kept`` states. No diagonal entry is read."""

    def __init__(self, jumps: Table, kept: int, rounding: Rounding) -> None:
        self._rounding = rounding
        self._visits: list[Strip] = []
        while len(jumps) > kept:
            rounding.work.pulse()
            *others, (*leaving, _) = jumps
            outflow = rounding.total(leaving)
            visits = [row[-1] / outflow for row in others]
            jumps = [
                [entry + visit * onward for entry, onward in zip(row, leaving, strict=False)]
                for row, visit in zip(others, visits, strict=True)
            ]
            self._visits.insert(0, Strip(visits))
        self.jumps = jumps

    def extended(self, values: list[Interval]) -> list[Interval]:
        """Give each hidden state the value at which its inflow and its outflow balance."""
        values, known = list(values), Strip(values)
        for visits in self._visits:
            values.append(self._rounding.dot(known, visits))
            known.extend(values[-1:])
        return values


def balance(jumps: Table, weights: list[Interval], rounding: Rounding) -> list[Interval]:
    """Return the left kernel of the generator with these jumps, scaled to kernel · weights = 1."""
    kernel = Censored(jumps, 1, rounding).extended([rounding.one])
    size = rounding.dot(Strip(kernel), Strip(weights))
    return [entry / size for entry in kernel]
