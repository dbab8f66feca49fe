"""Model files and Riccati files."""

import difflib
import os
from pathlib import Path
from typing import Any

from refsolve._decimals import exact_text
from refsolve._exact import Array, as_fractions, entrywise, exact_array, rounded_in_range
from refsolve.errors import InputError
from refsolve.formats.files import PathLike, json_text, read_json, source_name, write_file
from refsolve.gallery import catalogue
from refsolve.model import FluidModel

_MODEL_KEYS = ("generator", "rates", "buffer", "states", "name")


def load_model(path_or_name: PathLike, *, fix_diagonal: bool = False) -> FluidModel:
    """Read a JSON model file (``-`` for standard input), or build a gallery model by name.

    A number in the file means exactly what is written. A file wins over a gallery model of the
    same name. With ``fix_diagonal``, the written diagonal is ignored.
    """
    if not isinstance(path_or_name, str | os.PathLike):
        raise InputError(
            f"load_model takes a path or a gallery name, not a {type(path_or_name).__name__}. "
            "For arrays, use FluidModel(generator, rates)."
        )
    if isinstance(path_or_name, str) and path_or_name != "-" and not os.path.isfile(path_or_name):
        if catalogue.is_gallery_name(path_or_name):
            return catalogue.build(path_or_name)
        if not os.path.exists(path_or_name):
            raise _not_found(path_or_name)
    document = read_json(path_or_name)
    _require_keys(document, _MODEL_KEYS[:2], path_or_name)
    for key in document.keys() - _MODEL_KEYS:
        # Notes may stand beside a model, but a misspelt buffer would change the answer.
        for meant in difflib.get_close_matches(key.lower(), _MODEL_KEYS, n=1, cutoff=0.7):
            if meant not in document:
                raise InputError(
                    f"{source_name(path_or_name)} has the unknown key {key!r}. "
                    f"Rename it to {meant!r}, or remove it."
                )
    return FluidModel(**{key: document.get(key) for key in _MODEL_KEYS}, fix_diagonal=fix_diagonal)


def save_model(model: FluidModel, path: PathLike) -> None:
    """Write a JSON model file that `load_model` reads back exactly."""
    write_file(path, json_text(model_document(model)) + "\n")


def model_document(model: FluidModel) -> dict[str, Any]:
    """Return the contents of a model file."""
    document: dict[str, Any] = {} if model.name is None else {"name": model.name}
    document |= {"generator": exact_lists(model.generator), "rates": exact_lists(model.rates)}
    if model.buffer is not None:
        document["buffer"] = exact_text(model.buffer)
    return document | {"states": list(model.states)}


def exact_lists(exact: Array) -> Any:
    """Return an exact array as nested lists of text."""
    return entrywise(exact_text, as_fractions(exact)).tolist()


def load_riccati(path: PathLike, *, float64: bool = False) -> dict[str, Any]:
    """Return the blocks A, B, C and D of a Riccati file, rounded to doubles if asked."""
    document = read_json(path)
    _require_keys(document, tuple("ABCD"), path)
    blocks = {key: exact_array(document[key], key) for key in "ABCD"}
    return (
        {key: rounded_in_range(block, key) for key, block in blocks.items()} if float64 else blocks
    )


def _require_keys(document: dict[str, Any], keys: tuple[str, ...], path: PathLike) -> None:
    for key in keys:
        if key not in document:
            raise InputError(
                f"{source_name(path)} has no key {key!r}. It needs the keys {', '.join(keys)}, "
                f"and has: {', '.join(list(document)[:10]) or 'none'}."
            )


def _not_found(text: str) -> InputError:
    close = difflib.get_close_matches(Path(text.partition(":")[0]).name, catalogue.BUILDERS, n=1)
    cure = f"Did you mean {close[0]!r}?" if close else "Check the path."
    return InputError(
        f"There is no file or gallery model {text!r}. {cure} `refsolve gallery` lists the models."
    )
