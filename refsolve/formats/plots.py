"""Pictures of results."""

import io
import math
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from refsolve.enclosure import Enclosure
from refsolve.errors import InputError
from refsolve.formats.files import PathLike, write_file

_KINDS = ("png", "svg", "pdf")
_MOST_TICKS = 20


def plot_kind(path: PathLike) -> str:
    """Return the image format that a file name asks for."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _KINDS:
        raise InputError(f"Cannot plot to {path}. End the name with .png, .svg or .pdf.")
    return kind


def save_plot(result: Enclosure, path: PathLike) -> None:
    """Draw a matrix as a heat map on a log scale, which also holds entries below 1e-308."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with rc_context({"text.parse_math": False}):  # state names are text, even with a $
        figure = Figure(figsize=(6.4, 4.8), layout="constrained")
        axes = figure.subplots()
        _heat_map(axes, result)
        axes.set_title(result._title())
        figure.savefig(image, format=plot_kind(path), dpi=130)
    write_file(path, image.getvalue())


def _log10(values: Any) -> Any:
    def log10(value: Fraction) -> float:
        return math.log10(abs(value.numerator)) - math.log10(value.denominator) if value else np.nan

    return np.vectorize(log10, otypes=[float])(values)


def _heat_map(axes: Any, result: Enclosure) -> None:
    logs = np.ma.masked_invalid(_log10(result.value))
    axes.set_facecolor("0.85")
    picture = axes.imshow(logs, aspect="auto", interpolation="nearest")
    note = " (grey: zero)" if np.ma.is_masked(logs) else ""
    axes.figure.colorbar(picture, label=f"log10 of the entry{note}")
    for side, axis in zip((axes.yaxis, axes.xaxis), result.axes, strict=True):
        stride = -(-len(axis.labels) // _MOST_TICKS)
        side.set_ticks(range(0, len(axis.labels), stride), axis.labels[::stride])
        side.set_label_text(axis.name)
