"""Running a program so that neither it nor its children outlive their time."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from refsolve.errors import InputError

MAX_OUTPUT_BYTES = 2**28
_POLL_SECONDS = 0.05


class OutOfTime(Exception):
    """The program was stopped at its time limit."""


class TooMuchOutput(Exception):
    """The program was stopped before it could fill the disk."""


def run_program(
    arguments: Sequence[str], streams: tuple[Path, Path, Path], result: Path, seconds: float
) -> int:
    """Return the exit code. ``streams`` are files for standard input, output and error.

    Files, unlike pipes, cannot be held open by a child that the program leaves behind.
    """
    with streams[0].open("rb") as stdin, streams[1].open("wb") as out, streams[2].open("wb") as err:
        try:
            process = subprocess.Popen(
                arguments, stdin=stdin, stdout=out, stderr=err, start_new_session=True
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"The program {arguments[0]!r} cannot be started: {cause}. Check its path, and put "
                "the interpreter first for a script, as in 'python solver.py {model} {result}'."
            ) from None
    deadline = time.monotonic() + seconds
    try:
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
            if sum(map(_size, (*streams[1:], result))) > MAX_OUTPUT_BYTES:
                raise TooMuchOutput
            if process.returncode is not None:
                return process.returncode
            if time.monotonic() > deadline:
                raise OutOfTime
    finally:
        _end(process)


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _end(process: "subprocess.Popen[bytes]") -> None:
    is_running = process.returncode is None
    if sys.platform == "win32":
        if is_running:
            command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(command, capture_output=True, check=False)
    else:
        # A child may have left the process group, as the children of `timeout` do.
        for target in (-process.pid, *(_descendants(process.pid) if is_running else ())):
            with contextlib.suppress(OSError):
                os.kill(target, signal.SIGKILL)
    process.wait()


def _descendants(root: int) -> list[int]:
    """List the processes below ``root``, on a system that has /proc."""
    children: dict[int, list[int]] = {}
    for status in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, ValueError, IndexError):
            parent = int(status.read_bytes().rpartition(b")")[2].split()[1])
            children.setdefault(parent, []).append(int(status.parent.name))
    found = [root]
    for process in found:
        found += children.pop(process, [])
    return found[1:]
