"""A model laid out as one table: the generator, then the rates, with names above and at left."""

import re
import unicodedata
import warnings
from dataclasses import dataclass
from typing import Any

from refsolve._exact import check_declared_shape, shown
from refsolve.errors import InputError, RefsolveWarning
from refsolve.formats.cells import is_number
from refsolve.formats.files import spreadsheet_name

_BUFFER_LINE = re.compile(r"^[^\w\n]*+buffer(?: size)?[^\w\n]++\d\S*+[^\w\n]*+$", re.I | re.M)


@dataclass(frozen=True)
class Table:
    """Rows of text cells, or an array, with no key to say what they are."""

    rows: Any
    spaced: bool = False  # then a title splits into words, just as a header does


def refuse_buffer_line(text: str, source: str) -> None:
    """Refuse a buffer size beside a table, which would otherwise be dropped as a title."""
    if match := _BUFFER_LINE.search(text):
        raise InputError(
            f"{source} has the line {shown(match[0].strip(' ,;'))}, but a table cannot hold a "
            "buffer. Use a format with keys, such as JSON or MATLAB, or remove the line."
        )


def model_parts(table: Table, source: str) -> dict[str, Any]:
    """Return the ``generator`` of a table, and its ``rates`` and ``states`` if it has them."""
    if isinstance(table.rows, list):
        above, left, numbers = _without_names(table.rows, source)
        size, width = len(numbers), len(numbers[0])
    else:
        above, left, numbers = None, None, table.rows
        size, width = (*numbers.shape, 1, 1)[:2]
    if width not in (size, size + 1) or getattr(numbers, "ndim", 2) != 2:
        raise InputError(
            f"{source} has {size} rows of {width} numbers. A model with n states needs n rows of "
            "n + 1: the generator, then a column of rates. Numbered states need a header."
        )
    parts = {"generator": numbers, "states": _states(above, left, size, width, source)}
    if above and not left and not _is_rate(above[-1]) and (table.spaced or len(above) < width):
        warnings.warn(
            f"The line {shown(' '.join(above))} in {source} is read as the names of the states. "
            "If it is a title, start it with #.",
            RefsolveWarning,
            stacklevel=2,
        )
    if width > size and isinstance(numbers, list):
        parts["rates"] = [row.pop() for row in numbers]
    elif width > size:
        parts |= {"generator": table.rows[:, :size], "rates": table.rows[:, size]}
    return parts


def bare_numbers(table: Table, source: str) -> Any:
    """Return the numbers of a table that stands for one vector or matrix."""
    return _without_names(table.rows, source)[2] if isinstance(table.rows, list) else table.rows


def _without_names(
    rows: list[list[str]], source: str
) -> tuple[list[str] | None, list[str] | None, list[list[str]]]:
    """Return the names above, the names at the left, and the numbers."""
    if not any(is_number(cell) for row in rows for cell in row):
        raise InputError(
            f"{source} holds no numbers that refsolve can find. Give a table with commas, "
            "semicolons, tabs or spaces between them, or a format such as JSON."
        )
    head = rows[0] if len(rows) > 1 and _is_header(rows) else None
    body = rows[1:] if head else rows
    for number, row in enumerate(body, 1):
        if len(row) != len(body[0]):
            raise InputError(
                f"{source}: row {number} of the table, which starts {shown(' '.join(row[:4]))}, "
                f"has {len(row)} cells, but row 1 has {len(body[0])}. Fill every cell, remove "
                "notes and totals, and do not mix decimal commas with commas between cells."
            )
    first = [row[0] for row in body]
    named = _first_column_is_names(head, first, len(body[0]))
    check_declared_shape((len(body), len(body[0]) - named), source)
    if named and head and len(head) > len(body[0]) - 1 - (not head[0] or head[1:] == first):
        head = head[1:]
    return head, first if named else None, [row[1:] for row in body] if named else body


def _is_header(rows: list[list[str]]) -> bool:
    head, first = rows[0], [row[0] for row in rows[1:]]
    if not head[0] or (head[1 : len(first) + 1] == first and not is_number(head[0])):
        return True
    if len(head) == 1:
        return not is_number(head[0])
    # One stray word in a row of numbers is a typing error, unless it heads the rates.
    words = [cell for cell in head[1:] if cell and not is_number(cell)]
    return bool(words) and (
        2 * len(words) >= len(head)
        or _is_rate(head[-1])
        or (len(words) == len(head) - 1 and not is_number(head[0]))
    )


def _first_column_is_names(head: list[str] | None, first: list[str], width: int) -> bool:
    if width == 1:
        return False
    if 2 * sum(map(is_number, first)) < len(first) or not any(map(is_number, first)):
        return True
    if head is None:
        return width == len(first) + 2 and not all(map(is_number, first))
    return not head[0] or head[1 : len(first) + 1] == first or width == len(first) + 2


def _is_rate(cell: str) -> bool:
    return cell.lower() in ("r", "c") or "rate" in cell.lower()


def _states(
    above: list[str] | None, left: list[str] | None, size: int, width: int, source: str
) -> list[str] | None:
    if above and len(above) not in (size, width):
        raise InputError(
            f"{source} has {len(above)} names in its header, {shown(above)}, above {width} "
            "columns of numbers. Give one name for each column, or remove that line."
        )
    if above and width > size and above[0].lower() in ("rate", "rates"):
        raise InputError(f"{source} has its rates in the first column. Move them to the last.")
    above, left = (
        names and [unicodedata.normalize("NFC", name) for name in names[:size]]
        for names in (above, left)
    )
    if above and left and above != left and (set(above) & set(left) or any(map(is_number, above))):
        row, column = next(pair for pair in zip(left, above, strict=True) if pair[0] != pair[1])
        raise InputError(
            f"{source} has the row {shown(row)} where it has the column {shown(column)}. "
            "Give the rows and the columns the same names in the same order. If the first row "
            "holds numbers and no names, fill its first cell."
        )
    names = left or above
    # The apostrophe that kept a name from a spreadsheet's conversions is not part of the name.
    return names and [name[1:] if spreadsheet_name(name[1:]) == name else name for name in names]
