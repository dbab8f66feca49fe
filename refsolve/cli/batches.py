"""The commands that run many jobs."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
