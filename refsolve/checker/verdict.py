"""From the bytes of a certificate to a verdict."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from decimal import DecimalException

from .claims import PROOFS
from .limits import MAX_BYTES, MAX_DIGITS, Rejected, Work, require
from .reading import Numbers, field, read_document
from .stated import check_stated

FORMAT_VERSION = 1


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
        # A pipe has no size, and one long read would reserve all of its memory at once.
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            return Verdict(False, f"the number of bytes is past the limit of {MAX_BYTES:,}")
        data = bytearray()
        while len(data) <= MAX_BYTES and (chunk := file.read(2**20)):
            data += chunk
    return check_bytes(bytes(data))


def check_bytes(data: bytes) -> Verdict:
    """Check the contents of one file."""
    try:
        return Verdict(True, prove(data))
    except Rejected as rejection:
        return Verdict(False, str(rejection))
    except MemoryError:
        return Verdict(False, "there is not enough memory to check it")


def prove(data: bytes, pulse: Callable[[], None] = lambda: None) -> str:
    """Say what a file proves, or raise Rejected. Long loops call ``pulse``."""
    document, numbers = read_document(data), Numbers(Work(len(data), pulse))
    version = numbers.number(field(document, "format_version"), "format_version")
    require(
        version <= FORMAT_VERSION,
        f"format_version {document['format_version'][:20]} is newer than this checker's "
        f"{FORMAT_VERSION}; upgrade refsolve",
    )
    require(version == FORMAT_VERSION, "format_version must be a whole number above 0")
    quantity = field(document, "quantity")
    require(
        isinstance(quantity, str) and quantity in PROOFS,
        f"the quantity is not one of {', '.join(PROOFS)}; if it is a new one, upgrade refsolve",
    )
    proof, own_keys = PROOFS[quantity]
    # A reader would take such a key for a part of what is proved.
    for key in (key for _, keys in PROOFS.values() for key in keys if key not in own_keys):
        require(key not in document, f"the key {key!r} does not belong to {quantity}")
    digits = numbers.whole(document["digits"], MAX_DIGITS, "digits") if "digits" in document else 0
    try:
        proved = proof(document, numbers)
        check_stated(document, proved, digits, numbers)
    except DecimalException:
        raise Rejected("a bound leaves the range of the checker's decimals") from None
    name = f"{quantity} ({document['kind']})" if "kind" in own_keys else quantity
    accuracy = f", to {digits} digits" if digits else ""
    shape = " x ".join(map(str, proved.shape))
    return f"the bounds on all {shape} entries of {name} are proved{accuracy}"
