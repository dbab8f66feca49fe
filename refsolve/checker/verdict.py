"""From the bytes of a certificate to a verdict."""

import os
from dataclasses import dataclass
from typing import Any

from .claims import PROOFS
from .reading import MAX_BYTES, Numbers, Rejected, field, read_document, require

FORMAT_VERSION = 1
MAX_DIGITS = 100_000


@dataclass(frozen=True)
class Verdict:
    """True if the stated bounds are proved. ``message`` says what was proved, or what is wrong."""

    accepted: bool
    message: str

    def __bool__(self) -> bool:
        return self.accepted

    def __str__(self) -> str:
        return f"{'accepted' if self.accepted else 'REJECTED'}: {self.message}"


def check_file(path: str | os.PathLike[str]) -> Verdict:
    """Check one file. Only a file that cannot be read raises an exception."""
    with open(path, "rb") as file:
        return check_bytes(file.read(MAX_BYTES + 1))


def check_bytes(data: bytes) -> Verdict:
    """Check the contents of one file."""
    try:
        return Verdict(True, _check(read_document(data)))
    except Rejected as rejection:
        return Verdict(False, str(rejection))


def _check(document: dict[str, Any]) -> str:
    numbers = Numbers()
    version = numbers.whole(field(document, "format_version"), 1, 10**9, "format_version")
    require(
        version <= FORMAT_VERSION,
        f"format_version {version} is newer than this checker's {FORMAT_VERSION}; upgrade refsolve",
    )
    quantity = field(document, "quantity")
    require(
        isinstance(quantity, str) and quantity in PROOFS,
        f"the quantity is not one of {', '.join(PROOFS)}; if it is a new one, upgrade refsolve",
    )
    digits = 0
    if "digits" in document:
        digits = numbers.whole(document["digits"], 1, MAX_DIGITS, "digits")
    proved_lower, proved_upper = PROOFS[quantity](document, numbers)
    rows, columns = len(proved_lower), len(proved_lower[0])
    lower = numbers.matrix(field(document, "lower"), rows, columns, "lower")
    upper = numbers.matrix(field(document, "upper"), rows, columns, "upper")
    scale = 10**digits
    for i in range(rows):
        for j in range(columns):
            place = f"in row {i + 1}, column {j + 1}"
            require(lower[i][j] <= proved_lower[i][j], f"the lower bound {place} is not proved")
            require(upper[i][j] >= proved_upper[i][j], f"the upper bound {place} is not proved")
            require(
                not digits or (upper[i][j] - lower[i][j]) * scale <= proved_lower[i][j],
                f"the bounds {place} are too far apart for {digits} digits",
            )
    accuracy = f", to {digits} digits" if digits else ""
    return f"the bounds on all {rows} x {columns} entries of {quantity} are proved{accuracy}"
