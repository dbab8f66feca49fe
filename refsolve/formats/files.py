"""Reading text and exact JSON, and writing files so that no old one is ever half replaced."""

import codecs
import csv
import io
import json
import os
import re
import secrets
import shutil
import sys
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

from refsolve.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 2**30

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def source_name(path: PathLike) -> str:
    """Name a file for a message."""
    return "standard input" if path == "-" else os.fspath(path)


def read_bytes(path: PathLike) -> bytes:
    """Read a file, or standard input for ``-``."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {source_name(path)}: {cause}. Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{source_name(path)} is larger than the limit of 1 GiB.")
    return data


def read_text(path: PathLike) -> str:
    """Read UTF-8, or the encoding that a byte-order mark declares."""
    data = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source_name(path)}, line {line}: byte {data[error.start]:#04x} is not valid "
            f"{encoding.removesuffix('-sig').upper()}. Save the file as UTF-8 text."
        ) from None


def read_json(path: PathLike) -> dict[str, Any]:
    """Read a JSON object. Numbers come back as text, so that none is rounded."""
    name = source_name(path)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{name} has the key {key!r} twice. Remove one of them.")
        return found

    try:
        document = json.loads(
            read_text(path),
            parse_float=str,
            parse_int=str,
            parse_constant=Decimal,
            object_pairs_hook=unique,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}. "
            'Correct it there; fractions need quotes, as in "1/3".'
        ) from None
    except RecursionError:
        raise InputError(f"{name} nests brackets too deeply. A matrix needs two levels.") from None
    if not isinstance(document, dict):
        raise InputError(f'{name} holds no JSON object. Write it as {{"key": value, ...}}.')
    return document


def json_text(document: Any, indent: str = "") -> str:
    """Format JSON with one matrix row on each line."""
    inner = indent + "  "
    if isinstance(document, dict) and document:
        items = [f"{json.dumps(key)}: {json_text(value, inner)}" for key, value in document.items()]
        brackets = "{}"
    elif isinstance(document, list) and document and isinstance(document[0], list | dict):
        items, brackets = [json_text(value, inner) for value in document], "[]"
    else:
        return json.dumps(document, allow_nan=False)
    body = ",\n".join(inner + item for item in items)
    return f"{brackets[0]}\n{body}\n{indent}{brackets[1]}"


def csv_text(rows: list[list[str]]) -> str:
    """Format rows as CSV."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def spreadsheet_text(cell: str) -> str:
    """Keep a spreadsheet from running a name as a formula. Negative numbers stay as they are."""
    risky = cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and not re.fullmatch(r"-[\d./]+(e[+-]?\d+)?", cell) else cell


def require_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before any work is spent on its contents."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}. Create it.")


def write_file(path: PathLike, contents: str | bytes) -> None:
    """Write beside the target and then rename, so that an interrupted run leaves the old file."""
    require_writable(path)
    data = contents.encode() if isinstance(contents, str) else contents
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        partial = target.with_name(f".{secrets.token_hex(8)}.partial")
        try:
            partial.write_bytes(data)
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
