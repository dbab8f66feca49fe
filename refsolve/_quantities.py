"""Each quantity's command-line flags and Python keywords, for code that handles any quantity."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from refsolve.errors import InputError


class Quantity(NamedTuple):
    """A command. ``options`` maps its flags, without dashes, to the keywords of its function."""

    name: str
    options: Mapping[str, str]
    required: tuple[str, ...] = ()

    @property
    def function(self) -> str:
        """The function's name, in `refsolve` and in `refsolve.fast`."""
        return self.name.replace("-", "_")

    def keywords(self, flags: Mapping[str, Any]) -> dict[str, Any]:
        """Turn flags into keywords. Points may stay text. None and False mean "not given"."""
        given = {k: value for k, value in flags.items() if value is not None and value is not False}
        for flag in given:
            if flag not in self.options:
                known = ", ".join(f"--{option}" for option in self.options)
                raise InputError(f"{self.name} does not take --{flag}. It takes: {known}.")
        for flag in self.required:
            if flag not in given:
                raise InputError(f"{self.name} needs --{flag}. Add it.")
        return {self.options[flag]: value for flag, value in given.items()}


QUANTITIES = (
    Quantity("psi", {"dual": "dual"}),
    Quantity("psi-s", {"s": "s"}, ("s",)),
    Quantity("psi-t", {"t": "times", "kind": "kind"}, ("t",)),
    Quantity("mass", {"at": "at"}),
    Quantity("density", {"x": "levels", "kind": "kind", "total": "total"}, ("x",)),
    Quantity("quantile", {"p": "probabilities"}, ("p",)),
    Quantity(
        "passage",
        {"x": "level", "t": "times", "start": "start", "by-end-state": "by_end_state"},
        ("x", "t"),
    ),
    Quantity("jumps", {"x": "level"}, ("x",)),
    Quantity("passage-s", {"x": "level", "s": "s"}, ("x", "s")),
    Quantity("moments", {"of": "of", "orders": "orders", "x": "level"}, ("orders",)),
)


def find_quantity(name: str) -> Quantity:
    """Return the quantity with this command name or function name."""
    for quantity in QUANTITIES:
        if name in (quantity.name, quantity.function):
            return quantity
    names = ", ".join(quantity.name for quantity in QUANTITIES)
    raise InputError(f"There is no quantity {name!r}. Choose one of: {names}.")
