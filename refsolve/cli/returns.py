"""The commands for first returns."""

from collections.abc import Callable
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
) -> None:
    """The first-return matrix Ψ: up states × down states."""
    request.run("psi", model, {"eta": eta}, dual=dual)


def riccati(
    request: Request,
    file: Annotated[str, typer.Argument(metavar="FILE", help="JSON with keys A, B, C and D.")],
) -> None:
    """The least nonnegative solution of XCX − XD − AX + B = 0."""
    from refsolve.formats.models import load_riccati

    request.run_on("riccati", file, {}, load_riccati(file, float64=request.float64))


COMMANDS: tuple[Callable[..., None], ...] = (psi, riccati)
