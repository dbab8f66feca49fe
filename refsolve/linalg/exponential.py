"""Matrix exponentials by Taylor sums with proved remainders."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from refsolve._exact import Array, log2_floor
from refsolve._progress import checkpoint
from refsolve.arithmetic.base import Arithmetic
from refsolve.linalg.squaring import squares


def taylor_plan(arithmetic: Arithmetic) -> tuple[int, int]:
    """Return j and m such that m terms reach the roundoff at an argument of norm 2**-j."""
    halvings = max(round(math.sqrt(arithmetic.bits) / 3), 1)
    terms = 1
    while math.lgamma(terms + 2) / math.log(2) + halvings * (terms + 1) < arithmetic.bits + 4:
        terms += 1
    return halvings, terms


def power_of_two_above(size: Any, arithmetic: Arithmetic) -> Fraction:
    """Return a power of two above a real ``size``, by a factor of at most 8. Zero gives 1."""
    value = arithmetic.to_fraction(size) * Fraction(9, 8)
    return Fraction(2) ** (log2_floor(value) + 2) if value else Fraction(1)


def taylor_terms(matrix: Array, start: Array, terms: int, arithmetic: Arithmetic) -> list[Array]:
    """Return ``start`` Aᵏ/k! for k = 0 to ``terms``."""
    found = [start]
    for k in range(1, terms + 1):
        checkpoint("a matrix exponential")
        found.append(arithmetic.matmul(found[-1], matrix) / k)
    return found


def taylor_rest(size: Array, terms: int, arithmetic: Arithmetic) -> Array:
    """Bound Σ cᵏ/k! over k > ``terms`` by its first term times eᶜ, for each c >= 0 in ``size``."""
    first = arithmetic.apply("exp", size)
    for k in range(1, terms + 2):
        first = first * size / k
    return first


def small_exponential(matrix: Array, reach: Array, arithmetic: Arithmetic) -> Array:
    """Return eᴬ for any A of norm at most about 2**-j, with j from `taylor_plan`.

    Balls enclose it: the rest of the sum is bounded in the ∞-norm. ``reach`` marks the entries
    that can be nonzero in a power of A, so the others stay exact zeros.
    """
    terms = taylor_plan(arithmetic)[1]
    total = np.sum(
        taylor_terms(matrix, arithmetic.identity(len(matrix)), terms, arithmetic)[::-1], 0
    )
    if arithmetic.encloses:
        rest = taylor_rest(norm_bound(matrix, arithmetic), terms, arithmetic)
        total[reach] = arithmetic.widen(total[reach], rest)
    return total


def norm_bound(matrix: Array, arithmetic: Arithmetic) -> Array:
    """Return the ∞-norm, or on balls a bound for it, as an array of one entry."""
    bound = arithmetic.upper_bound
    return bound(bound(matrix).sum(axis=1)).max(keepdims=True)


def metzler_exponential(
    start: Array, matrix: Array, points: Sequence[Fraction], arithmetic: Arithmetic
) -> Array:
    """Return ``start`` e^{Kx} for each x >= 0, as points × rows × columns, accurate in each entry.

    ``start`` is nonnegative, and so is K off its diagonal. With Z = (K + λI)h >= 0 and x = nh + r,
    the result is w = e^{−λx} start T(Zr/h) T(Z)ⁿ, where T is the Taylor sum of m terms. The squares
    of T(Z) serve all points.

    Balls enclose the truth. It is at least w. If wZ <= cw, then w p(Z) <= p(c) w for every series p
    with nonnegative coefficients. Since eᶻ <= T(z)(1 + ρ(z)) term by term, where ρ is the rest of
    the sum, the truth is at most w (1 + ρ(c))ⁿ⁺¹.
    """
    size, positive = len(matrix), [x for x in points if x]
    result = np.repeat(start[None], len(points), axis=0)
    if not positive:
        return result
    halvings, terms = taylor_plan(arithmetic)
    shift = power_of_two_above(arithmetic.upper_bound(matrix.diagonal()).max(), arithmetic)
    # A path may need a jump for each state, so even the least point gets several steps for each.
    step = Fraction(2) ** (log2_floor(min(1 / shift, min(positive) / size)) - halvings)
    scaled = (matrix + arithmetic.identity(size) * arithmetic.number(shift)) * arithmetic.number(
        step
    )
    counts, parts = zip(*(divmod(x / step, 1) for x in positive), strict=True)

    shares = arithmetic.convert(np.array(parts))
    weights = [arithmetic.apply("exp", shares * arithmetic.number(-shift * step))]
    for _ in range(terms):
        weights.append(weights[-1] * shares)
    series = np.array(taylor_terms(scaled, start, terms, arithmetic)).reshape(terms + 1, -1)
    rows = arithmetic.matmul(np.array(weights).T, series).reshape(len(positive), *start.shape)

    powers = squares(*_first_power(scaled, shift * step, terms, arithmetic), arithmetic)
    bits = max(counts).bit_length()
    for bit, power in zip(range(bits), powers, strict=False):
        checkpoint("a matrix exponential", bit / bits)
        if chosen := [index for index, count in enumerate(counts) if count >> bit & 1]:
            rows[chosen] = _times(rows[chosen], power, arithmetic)
    if arithmetic.encloses:
        rows = _with_remainder(rows, scaled, counts, terms, arithmetic)
    result[[x > 0 for x in points]] = rows
    return result


def _first_power(
    scaled: Array, decay: Fraction, terms: int, arithmetic: Arithmetic
) -> tuple[Array, Array]:
    """Return e^{−λh} T(Z), and that less the identity."""
    identity, exponent = arithmetic.identity(len(scaled)), arithmetic.convert(np.array([-decay]))
    growth = np.sum(taylor_terms(scaled, identity, terms, arithmetic)[:0:-1], axis=0)
    change = growth * arithmetic.apply("exp", exponent) + identity * arithmetic.apply(
        "expm1", exponent
    )
    return change + identity, change


def _with_remainder(
    rows: Array, scaled: Array, counts: Sequence[int], terms: int, arithmetic: Arithmetic
) -> Array:
    bound = arithmetic.upper_bound
    pushed = _times(rows, scaled, arithmetic)
    # Where wZ is exactly 0 there is nothing to check. Elsewhere w = 0 makes c infinite.
    ratios = np.where(bound(pushed) > 0, bound(pushed / rows), arithmetic.number(0))
    rest = taylor_rest(ratios.max(axis=(1, 2)), terms, arithmetic)
    factors = arithmetic.convert(np.array([Fraction(count + 1) for count in counts]))
    return arithmetic.widen(rows, rows * arithmetic.apply("expm1", rest * factors)[:, None, None])


def _times(rows: Array, matrix: Array, arithmetic: Arithmetic) -> Array:
    return arithmetic.matmul(rows.reshape(-1, len(matrix)), matrix).reshape(rows.shape)
