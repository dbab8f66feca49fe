"""The commands for the stationary level, and for moments."""

from collections.abc import Callable
from typing import Annotated

import typer

from refsolve.cli import options
from refsolve.cli.request import Request, points


def mass(
    request: Request,
    model: options.Model,
    at: Annotated[str, typer.Option(metavar="empty|full", help="Which end.")] = "empty",
) -> None:
    """The stationary probability of an empty or a full buffer, by state."""
    request.run("mass", model, at=at)


def density(
    request: Request,
    model: options.Model,
    x: Annotated[str, points("--x", "Levels")],
    kind: Annotated[
        str, typer.Option(metavar="pdf|cdf|tail", help="The density, P[X ≤ x] or P[X > x].")
    ] = "pdf",
    total: Annotated[bool, typer.Option("--total", help="Sum over the states.")] = False,
) -> None:
    """The stationary distribution of the level: levels × states."""
    request.run("density", model, levels=x, kind=kind, total=total)


def quantile(
    request: Request, model: options.Model, p: Annotated[str, points("--p", "Probabilities")]
) -> None:
    """The least stationary level x with P[X ≤ x] ≥ p."""
    request.run("quantile", model, probabilities=p)


def moments(
    request: Request,
    model: options.Model,
    orders: Annotated[str, points("--orders", "Orders")] = "1",
    of: Annotated[
        str, typer.Option(metavar="level|return|passage", help="The random variable.")
    ] = "level",
    x: Annotated[
        str | None, typer.Option("--x", help="The level that a passage starts at.")
    ] = None,
) -> None:
    """Raw moments of the stationary level, the return time or the passage time."""
    request.run("moments", model, orders=orders, of=of, level=x)


COMMANDS: tuple[Callable[..., None], ...] = (mass, density, quantile, moments)
