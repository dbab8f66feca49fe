"""Ψ(t), as a mixture of Erlang distributions.

With P = I + Q/λ and z = λ/(λ + s), Ψ(s) = Σ Ψₙzⁿ, and zⁿ is the transform of the time of the n-th
event of a Poisson process of rate λ.
"""

from collections.abc import Iterator
from fractions import Fraction

from .exponentials import decay, decay_operations, halvings
from .intervals import INTERVAL_COST, Interval, Rounding, Strip, Table, product_operations
from .queues import Queue


def series_operations(states: int, up: int, down: int, times: int, terms: int) -> int:
    """Estimate `return_distribution`, apart from one exponential for each time."""
    rows = states - down
    step = product_operations(states, rows, down) + states * rows + 6 * INTERVAL_COST * rows * down
    mixing = times * (terms + 8 * INTERVAL_COST) * (2 * up * down + 8 * INTERVAL_COST)
    return terms**2 * up * down**2 + terms * step + mixing


def return_distribution(
    queue: Queue, psi: Table, times: list[Fraction], kind: str, terms: int, rounding: Rounding
) -> list[Interval]:
    """Return the cdf, pdf or tail at each time, up state and down state. ``psi`` holds Ψ."""
    outflows = [-row[state] for state, row in enumerate(queue.generator)]
    # Any λ from the largest outflow on will do. A decimal keeps the fractions short.
    rate = rounding.enclose(max(rounding.enclose(flow).high for flow in outflows) or 1)
    means = [rate * rounding.enclose(time) for time in times]
    for mean in means:
        rounding.count(decay_operations(rounding.precision, halvings(mean.high)))

    series = [Strip() for row in psi for _ in row]
    rests = [entry for row in psi for entry in row]
    for _, term in zip(range(terms), _terms(queue, rate), strict=False):
        rests = list(map(Interval.excess, rests, term))
        for strip, entry in zip(series, term, strict=True):
            strip.extend([entry])
    values = []
    for mean in means:
        rounding.work.pulse()
        weights, later = _weights(kind, rate, mean, terms)
        for strip, rest in zip(series, rests, strict=True):
            values.append(rounding.dot(strip, weights) + rest * later)
    return values


def _terms(queue: Queue, rate: Interval) -> Iterator[list[Interval]]:
    """Yield the entries of Ψ₁, Ψ₂, … With Gₙ = PYₙ and Yₙ = Wₙ|c|, matching powers of z gives

    (cᵢ + |cⱼ|) Wₙ[i, j] = Gₙ₋₁[i, j] + cᵢ Σₘ Σₖ Wₘ[i, k] Gₙ₋₁₋ₘ[k, j].
    """
    rounding, rows, down = rate.rounding, queue.others, queue.down
    speeds = [rounding.enclose(abs(c)) for c in queue.rates]
    steps = [[rounding.enclose(abs(entry)) / rate for entry in row] for row in queue.generator]
    for state, row in enumerate(steps):
        row[state] = rounding.one.excess(row[state])
    onward = [[row[state] for state in rows] for row in steps]
    pushed = [[row[state] for state in down] for row in steps]
    # Rows of W₁, W₂, … oldest first, against columns of …, G₁, G₀ newest first.
    earlier = {state: Strip() for state in queue.up}
    columns = [Strip() for _ in down]
    while True:
        scaled = {}
        for i in rows:
            sums = pushed[i]
            if i in earlier:
                troughs = (rounding.dot(earlier[i], column) for column in columns)
                sums = [g + speeds[i] * trough for g, trough in zip(sums, troughs, strict=True)]
            term = [entry / (speeds[i] + speeds[j]) for entry, j in zip(sums, down, strict=True)]
            if i in earlier:
                earlier[i].extend(term)
            scaled[i] = [entry * speeds[j] for entry, j in zip(term, down, strict=True)]
        yield [entry for i in earlier for entry in scaled[i]]
        for j, column in enumerate(columns):
            column.extend([pushed[k][j] for k in down], in_front=True)
        pushed = rounding.product(onward, list(scaled.values()))


def _weights(kind: str, rate: Interval, mean: Interval, terms: int) -> tuple[Strip, Interval]:
    """Return the weights of Ψ₁, …, Ψₙ, and an interval that holds every later weight.

    That of Ψₖ is P[N >= k] in the cdf, λP[N = k − 1] in the pdf, and P[N < k] in the tail.
    """
    rounding = rate.rounding
    masses = [decay(mean)]
    for count in range(1, terms + 1):
        masses.append(masses[-1] * mean / rounding.enclose(count))
    beyond = _poisson_tail(masses, mean)
    if kind == "pdf":
        later = rounding.zero.up_to(rate * (masses[-1] + beyond))
        return Strip([rate * mass for mass in masses[:-1]]), later
    sums = [beyond if kind == "cdf" else rounding.zero]
    for mass in reversed(masses) if kind == "cdf" else masses:
        sums.append(sums[-1] + mass)
    if kind == "cdf":
        return Strip(sums[-2:0:-1]), rounding.zero.up_to(beyond)
    return Strip(sums[1:-1]), sums[-1].up_to(rounding.one)


def _poisson_tail(masses: list[Interval], mean: Interval) -> Interval:
    """Return P[N > n] from P[N = 0], …, P[N = n]. Past the mean, a geometric series bounds it."""
    rounding = mean.rounding
    gap = rounding.enclose(len(masses)).excess(mean)
    if gap.low > 0:
        return rounding.zero.up_to(masses[-1] * mean / gap)
    return rounding.one.excess(rounding.total(masses))
