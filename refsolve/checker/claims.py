"""For each quantity, the bounds that its witnesses prove."""

from collections.abc import Callable
from typing import Any

from .first_return import proved_witnesses
from .queues import Queue, read_model, read_riccati
from .reading import Matrix, Numbers, field, require

Bounds = tuple[Matrix, Matrix]


def _return_bounds(queue: Queue, document: dict[str, Any], numbers: Numbers) -> Bounds:
    speeds = [-queue.rates[state] for state in queue.down]
    lower, upper = (
        [
            [entry * speed for entry, speed in zip(row, speeds, strict=True)]
            for state, row in zip(queue.others, witness, strict=True)
            if queue.rates[state] > 0
        ]
        for witness in proved_witnesses(queue, field(document, "witness"), numbers)
    )
    return lower, upper


def _psi(document: dict[str, Any], numbers: Numbers) -> Bounds:
    return _return_bounds(read_model(field(document, "model"), numbers), document, numbers)


def _psi_dual(document: dict[str, Any], numbers: Numbers) -> Bounds:
    queue = read_model(field(document, "model"), numbers)
    mirrored = Queue(queue.generator, [-rate for rate in queue.rates])
    return _return_bounds(mirrored, document, numbers)


def _psi_s(document: dict[str, Any], numbers: Numbers) -> Bounds:
    queue = read_model(field(document, "model"), numbers)
    s = numbers.number(field(document, "s"), "s")
    require(s >= 0, "s is negative")
    for state, row in enumerate(queue.generator):
        row[state] -= s
    return _return_bounds(queue, document, numbers)


def _riccati(document: dict[str, Any], numbers: Numbers) -> Bounds:
    witness = field(document, "witness")
    queue = read_riccati(field(document, "model"), field(witness, "vector"), numbers)
    lower, upper = (
        [[entry * scale for entry in row] for row, scale in zip(side, queue.rates, strict=False)]
        for side in proved_witnesses(queue, witness, numbers)
    )
    return lower, upper


PROOFS: dict[str, Callable[[dict[str, Any], Numbers], Bounds]] = {
    "psi": _psi,
    "psi-dual": _psi_dual,
    "psi-s": _psi_s,
    "riccati": _riccati,
}
