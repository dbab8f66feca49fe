"""Results as JSON and CSV."""

from typing import Any

import numpy as np

from refsolve._decimals import round_nearest
from refsolve._exact import Array, entrywise
from refsolve.enclosure import Enclosure
from refsolve.formats.files import csv_text, spreadsheet_text

FORMAT_VERSION = 1


def result_document(result: Enclosure) -> dict[str, Any]:
    """Return the JSON form of a result."""
    return {
        "format_version": FORMAT_VERSION,
        "quantity": result.quantity,
        "certified": result.certified,
        "digits": result.digits,
        "axes": [{"name": axis.name, "labels": list(axis.labels)} for axis in result.axes],
        **_numbers(result),
    }


def _numbers(result: Enclosure) -> dict[str, Any]:
    if result.is_complex:
        return {"real": _numbers(result.real), "imag": _numbers(result.imag)}
    return {key: column.tolist() for key, column in decimal_columns(result).items()}


def result_csv(result: Enclosure) -> str:
    """Return one row for each entry: its labels, then its bounds or its unproved value."""
    columns = decimal_columns(result)
    numbers = zip(*(column.flat for column in columns.values()), strict=True)
    rows = [
        [*map(spreadsheet_text, labels), *entry]
        for labels, entry in zip(result._labels(), numbers, strict=True)
    ]
    return csv_text([[*(axis.name for axis in result.axes), *columns], *rows])


def decimal_columns(result: Enclosure) -> dict[str, Array]:
    """Return ``lower`` and ``upper``, rounded outward, or ``value`` if nothing is proved."""
    if result.is_complex:
        parts = {"real": decimal_columns(result.real), "imag": decimal_columns(result.imag)}
        return {f"{name}_{key}": part[key] for name, part in parts.items() for key in part}
    if result.certified:
        return dict(zip(("lower", "upper"), result._decimal_bounds(), strict=True))
    values = np.asarray(result.value, dtype=object)
    return {"value": entrywise(lambda value: round_nearest(value, result.digits), values)}
