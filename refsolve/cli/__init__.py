"""Private. The command line: arguments, tables, progress bars and exit codes.

Commands import the solver when they run, so that ``--help`` loads nothing heavy.
"""

import io
import sys

from refsolve.cli.app import app

__all__ = ["app", "main"]


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Ψ must not crash an ASCII terminal
    app(prog_name="refsolve")
