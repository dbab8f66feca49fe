"""The proof that two witnesses enclose the least nonnegative solution."""

from typing import Any

from .limits import Work, require
from .products import count_formula, product, scaled, total
from .queues import Queue
from .reading import Matrix, Numbers, field


def proved_witnesses(queue: Queue, witness: Any, numbers: Numbers) -> tuple[Matrix, Matrix]:
    """Return L and U, once it is proved that the least solution W* has L <= W* <= U."""
    rows, down, work = queue.others, queue.down, numbers.work
    require(bool(down and queue.up), "the model needs an up and a down state")
    lower, upper = (
        numbers.matrix(field(witness, side), len(rows), len(down), f"the {side} witness")
        for side in ("lower", "upper")
    )
    for low_row, high_row in zip(lower, upper, strict=True):
        require(all(low >= 0 for low in low_row), "the lower witness has a negative entry")
        require(all(map(lambda low, high: low <= high, low_row, high_row)), "the witnesses cross")

    low_flow, high_flow = _flows(queue, lower, work), _flows(queue, upper, work)
    low_low = product(lower, [low_flow[state] for state in down], work)
    high_high = product(upper, [high_flow[state] for state in down], work)
    low_high = product(lower, [high_flow[state] for state in down], work)
    high_low = product(upper, [low_flow[state] for state in down], work)
    speeds = [-queue.rates[state] for state in down]
    for i, state in enumerate(rows):
        work.pulse()
        rate = queue.rates[state]
        spare = 1 - total(scaled(lower[i], speeds, work), work)
        for j, speed in enumerate(speeds):
            place = f"from state {state + 1} to state {down[j] + 1}"
            low, high = low_flow[state][j], high_flow[state][j]
            parts = (lower, upper, low_low, high_high, low_high, high_low)
            count_formula([low, high, rate, speed, spare, *(part[i][j] for part in parts)], work)
            require(low + rate * low_low[i][j] >= 0, f"R(L) is negative {place}")
            slope = high - low + rate * (low_high[i][j] + high_low[i][j] - 2 * low_low[i][j])
            require(
                lower[i][j] == 0 or slope < 0,
                f"R'(L)(U - L) is not negative {place}, so L may lie above the least solution",
            )
            require(
                high + rate * high_high[i][j] <= 0 or (upper[i][j] - lower[i][j]) * speed >= spare,
                f"R(U) is positive {place}, and the row sum does not bound that entry",
            )
    return lower, upper


def _flows(queue: Queue, witness: Matrix, work: Work) -> Matrix:
    """Return V = QY, where Y is the witness times the speeds, and the identity in down rows."""
    rows, down = queue.others, queue.down
    through = product([[row[state] for state in rows] for row in queue.generator], witness, work)
    speeds = [-queue.rates[state] for state in down]
    flows = []
    for row, sums in zip(queue.generator, through, strict=True):
        pairs = list(zip((row[state] for state in down), scaled(sums, speeds, work), strict=True))
        for pair in pairs:
            count_formula(pair, work)
        flows.append([direct + indirect for direct, indirect in pairs])
    return flows
