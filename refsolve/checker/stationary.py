"""The stationary distribution of an irreducible queue with no buffer limit."""

from collections.abc import Callable
from fractions import Fraction

from .chains import Censored, balance, elimination_operations
from .exponentials import rows_of_exponential, taylor_operations
from .intervals import Interval, Rounding, Strip, Table, product_operations
from .limits import require
from .queues import Queue


def stationary_operations(
    states: int, up: int, down: int, levels: int, terms: int, precision: int
) -> int:
    """Estimate `Stationary`, apart from the squarings. The mass alone has no levels."""
    hidden = elimination_operations(states) - elimination_operations(up + down)
    kernels = elimination_operations(states) + elimination_operations(down)
    rows = product_operations(states, up, down) + levels * product_operations(1, 2 * states, states)
    series = taylor_operations(up + 1, levels, terms, precision) if up and levels else 0
    return hidden + kernels + rows + series


class Stationary:
    """Bounds on the mass and the density. Inside, the states run up, then down, then zero.

    ``returns`` proves and returns W = Ψ|C₋|⁻¹. A queue with no up state does not need it.
    """

    def __init__(self, queue: Queue, returns: Callable[[], Table], rounding: Rounding) -> None:
        self._rounding, self._up = rounding, len(queue.up)
        up, moving = self._up, queue.up + queue.down
        self._order = order = moving + [i for i, rate in enumerate(queue.rates) if rate == 0]
        self._speeds = speeds = [rounding.enclose(abs(queue.rates[i])) for i in moving]
        # The diagonal is never read.
        jumps = [[rounding.enclose(abs(queue.generator[i][j])) for j in order] for i in order]

        self._shares = shares = balance(jumps, [rounding.one] * len(order), rounding)
        rising, falling = (
            rounding.dot(Strip(shares[part]), Strip(speeds[part]))
            for part in (slice(up), slice(up, len(moving)))
        )
        surplus = falling.excess(rising)
        require(surplus.low > 0, "the mean drift is not proved to be negative")
        self._censored = Censored(jumps, len(moving), rounding)
        self._returns = returns() if up else []
        self._empty = self._mass_in_down_states(surplus) if up else shares[: len(moving)]

    def mass(self) -> list[Interval]:
        """Return P[X = 0, state i], in the queue's order."""
        return self._by_state([self._rounding.zero] * self._up + self._empty)

    def at_levels(self, levels: list[Fraction], kind: str, terms: int) -> Table:
        """Return levels × states. The flow in the up states is φe^{Kx}, with φ = p₋T₋₊."""
        rounding, up, zero = self._rounding, self._up, self._rounding.zero
        if not up:
            return [self.mass() if kind == "cdf" else [zero] * len(self._order) for _ in levels]
        entering = [row[:up] for row in self._censored.jumps[up:]]
        shifted, shift = self._shifted_decay(entering)
        [start] = rounding.product([self._empty], entering)
        if kind == "tail":
            start = list(map(Interval.__mul__, self._shares[:up], self._speeds))
        if kind == "cdf":
            # The first row of the exponential of [[0, φ], [0, K]] ends in φ∫e^{Ky}dy.
            shifted = [[shift, *start], *([zero, *row] for row in shifted)]
            start = [rounding.one] + [zero] * up
        flows = [row[-up:] for row in rows_of_exponential(start, shifted, shift, levels, terms)]
        rows = []
        for flow, falling in zip(flows, rounding.product(flows, self._returns), strict=True):
            if kind == "cdf":
                falling = list(map(Interval.__add__, falling, self._empty))
            rising = list(map(Interval.__truediv__, flow, self._speeds))
            rows.append(self._by_state(rising + falling))
        return rows

    def _mass_in_down_states(self, surplus: Interval) -> list[Interval]:
        """Solve p₋(T₋₋ + T₋₊Ψ) = 0 with p₋|c₋| = −drift."""
        up, rounding = self._up, self._rounding
        rows, speeds = self._censored.jumps[up:], self._speeds[up:]
        detours = rounding.product([row[:up] for row in rows], self._returns)
        jumps = [
            [
                direct + way * speed
                for direct, way, speed in zip(row[up:], ways, speeds, strict=True)
            ]
            for row, ways in zip(rows, detours, strict=True)
        ]
        return [entry * surplus for entry in balance(jumps, speeds, rounding)]

    def _shifted_decay(self, entering: Table) -> tuple[Table, Interval]:
        """Return K + σI >= 0 and σ, where K = C₊⁻¹T₊₊ + WT₋₊."""
        up, rounding = self._up, self._rounding
        rows = [[e / self._speeds[i] for e in self._censored.jumps[i]] for i in range(up)]
        outflows = [rounding.total(row[:i] + row[i + 1 :]) for i, row in enumerate(rows)]
        shift = rounding.enclose(max(outflow.high for outflow in outflows))
        for i, outflow in enumerate(outflows):
            rows[i][i] = shift.excess(outflow)
        pairs = zip(rows, rounding.product(self._returns, entering), strict=True)
        return [list(map(Interval.__add__, row[:up], again)) for row, again in pairs], shift

    def _by_state(self, moving: list[Interval]) -> list[Interval]:
        values = dict(zip(self._order, self._censored.extended(moving), strict=True))
        return [values[state] for state in sorted(values)]
