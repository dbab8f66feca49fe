"""The commands for first returns."""

from typing import Annotated

import typer

from refsolve.cli import options
from refsolve.cli.request import Request


def psi(
    request: Request,
    model: options.Model,
    dual: Annotated[bool, typer.Option("--dual", help="Returns from below: down × up.")] = False,
    eta: Annotated[
        str | None,
        typer.Option(
            help="For a doubling method: η in (0, 1], or 'sum' to subtract nothing.",
            rich_help_panel="Computation",
        ),
    ] = None,
    float64: options.Float64 = False,
    fix_diagonal: options.FixDiagonal = False,
    rates: options.Rates = None,
) -> None:
    """The first-return matrix Ψ: up states × down states."""
    queue = options.read_model(model, float64, fix_diagonal, rates)
    request.run(
        "psi",
        queue,
        source=model,
        labels=lambda: ("psi-dual" if dual else "psi", queue._return_axes(dual)),
        tuning={"eta": eta},
        dual=dual,
    )


def riccati(
    request: Request,
    file: Annotated[str, typer.Argument(metavar="FILE", help="JSON with keys A, B, C and D.")],
    float64: options.Float64 = False,
) -> None:
    """The least nonnegative solution of XCX − XD − AX + B = 0."""
    from refsolve.enclosure import _numbered_axes
    from refsolve.formats.models import load_riccati

    blocks = load_riccati(file, float64=float64)
    shape = (*blocks["B"].shape, 1, 1)[:2]
    request.run("riccati", source=file, labels=lambda: ("riccati", _numbered_axes(shape)), **blocks)
