"""What passes between a batch and its workers. Everything here pickles."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Job:
    """One quantity of one model, as the manifest asks for it."""

    name: str
    model: str | dict[str, Any]
    quantity: str
    flags: dict[str, Any]
    settings: dict[str, Any]


@dataclass(frozen=True)
class Task:
    """A job with its input files read, so that a worker needs no shared disk."""

    job: Job
    contents: bytes | None  # None for a gallery model
    rates: Any
    version: str


@dataclass(frozen=True)
class Outcome:
    """The files that a job made or, with an ``exit_code`` of 2 or 3, why there are none."""

    result: bytes = b""
    certificate: bytes | None = None
    exit_code: int = 0
    message: str | None = None
    notes: list[str] = field(default_factory=list)


WORKER_DIED = Outcome(
    exit_code=3,
    message="The workers that ran this job died, most likely for lack of memory. "
    "Run the batch again with fewer --jobs, or ask for fewer digits or points.",
)
