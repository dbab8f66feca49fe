"""Writing certificates, in the format of docs/certificates.md."""

from typing import Any

from refsolve._decimals import exact_text, hex_text
from refsolve._exact import entrywise
from refsolve._points import transform_point
from refsolve.enclosure import Enclosure
from refsolve.errors import InputError
from refsolve.formats.files import PathLike, json_text, write_file
from refsolve.formats.models import exact_lists, model_document
from refsolve.formats.results import decimal_columns
from refsolve.model import FluidModel

FORMAT_VERSION = 1


def save_certificate(result: Enclosure, path: PathLike) -> None:
    """Write the proof of a result, which `verify` checks without the solver."""
    write_file(path, json_text(certificate_document(result)) + "\n")


def require_certificate(command: str, arguments: dict[str, Any]) -> None:
    """Say, before the work starts, if the result of a command can have no certificate."""
    if command == "psi-s" and transform_point(arguments["s"])[1]:
        raise InputError("Ψ(s) has a certificate only for a real s. Leave out --certificate.")
    if command not in ("psi", "psi-s", "riccati"):
        raise InputError(
            f"The result of {command} is proved, but has no certificate. Leave out --certificate."
        )


def certificate_document(result: Enclosure) -> dict[str, Any]:
    """Return the contents of a certificate file."""
    if not isinstance(result, Enclosure) or result._proof is None:
        raise InputError(
            "This result has no certificate. Only a whole, certified result of psi or riccati "
            "has one; pass it as it was returned, without indexing it."
        )
    proof = result._proof.get()
    model = proof["model"]
    return {
        "format_version": FORMAT_VERSION,
        "quantity": result.quantity,
        "digits": result.digits,
        "model": model_document(model)
        if isinstance(model, FluidModel)
        else {name: exact_lists(block) for name, block in model.items()},
        **{key: exact_text(value) for key, value in proof.get("claim", {}).items()},
        **{key: column.tolist() for key, column in decimal_columns(result).items()},
        "witness": {
            key: entrywise(hex_text, array).tolist() for key, array in proof["witness"].items()
        },
    }
