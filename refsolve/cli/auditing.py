"""The commands that audit other solvers."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
