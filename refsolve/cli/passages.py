"""The commands for first passage."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from refsolve.cli import options
from refsolve.cli.request import Request, points

Level = Annotated[str, typer.Option("--x", help="The level to start from.")]


def _tuning(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Computation")


def passage(
    request: Request,
    model: options.Model,
    x: Level,
    t: Annotated[str, points("--t", "Times")],
    start: Annotated[
        str | None, typer.Option(help="'stationary', or a probability for each start state.")
    ] = None,
    by_end_state: Annotated[
        bool, typer.Option("--by-end-state", help="Split by the state in which it empties.")
    ] = False,
    dx: Annotated[str | None, _tuning("For a grid method: the step in level.")] = None,
    dt: Annotated[str | None, _tuning("For a grid method: the step in time.")] = None,
    samples: Annotated[int | None, _tuning("For monte-carlo: paths from each state.")] = None,
    seed: Annotated[int | None, _tuning("For monte-carlo: the seed.")] = None,
) -> None:
    """The chance that the buffer has emptied by time t: times × start states."""
    tuning = {"dx": dx, "dt": dt, "samples": samples, "seed": seed}
    request.run("passage", model, tuning, level=x, times=t, start=start, by_end_state=by_end_state)


def jumps(request: Request, model: options.Model, x: Level) -> None:
    """The exact times at which the passage distribution jumps, and the sizes."""
    request.run("jumps", model, level=x)


def passage_s(
    request: Request,
    model: options.Model,
    x: Level,
    s: Annotated[str, typer.Option("--s", help="A point with Re s ≥ 0, such as 0.5 or 2+3i.")],
) -> None:
    """The transform of the time to empty, by start state."""
    request.run("passage_s", model, level=x, s=s)


COMMANDS: tuple[Callable[..., None], ...] = (passage, jumps, passage_s)
