"""The output folder: results, certificates, and the receipts that let a batch resume."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from refsolve.batch.jobs import Job, Outcome
from refsolve.errors import InputError
from refsolve.formats.files import check_format_version, json_text, read_json, write_file

FORMAT_VERSION = 1
SUMMARY = "summary.json"

_RECEIPTS, _CERTIFICATES, _OUTDATED = ".receipts", "certificates", "outdated"


class Folder:
    """A receipt is written last, and names the input and the files, so it never outruns them."""

    def __init__(self, path: str, jobs: list[Job], inputs: Iterable[str]) -> None:
        self.path = Path(path)
        self._refuse_to_overwrite(jobs, inputs)
        check_format_version(self._read(SUMMARY).get("format_version"), FORMAT_VERSION, path)
        self._prepared(f"{_RECEIPTS}/first")  # a bad folder is refused before any work

    def receipt(self, job: Job, fingerprint: str) -> dict[str, Any] | None:
        """Return the receipt of a job, if its input is the same and its files are untouched."""
        name = _receipt_name(job)
        receipt = self._read(name)
        check_format_version(receipt.get("format_version"), FORMAT_VERSION, str(self.path / name))
        files = receipt.get("files")
        if receipt.get("input") != fingerprint or not isinstance(files, dict):
            return None
        present = {name: digest for name in file_names(job) if (digest := self._digest(name))}
        return receipt if files and files == present else None

    def store(self, job: Job, fingerprint: str, outcome: Outcome) -> dict[str, Any]:
        """Write the files of a finished job, and return its receipt."""
        files = {}
        for name, data in zip(file_names(job), (outcome.result, outcome.certificate), strict=True):
            if data is None:
                self._set_aside(name)
            else:
                self._write(name, data)
                files[name] = hashlib.sha256(data).hexdigest()
        receipt = {
            "format_version": FORMAT_VERSION,
            "input": fingerprint,
            "files": files,
            "notes": outcome.notes,
        }
        self._write(_receipt_name(job), json_text(receipt) + "\n")
        return receipt

    def retire(self, job: Job) -> None:
        """Move aside what a failed job wrote earlier, so that it does not pass for current."""
        for name in file_names(job):
            self._set_aside(name)

    def write_summary(self, summary: dict[str, Any]) -> None:
        """Write summary.json."""
        self._write(SUMMARY, json_text({"format_version": FORMAT_VERSION, **summary}) + "\n")

    def _refuse_to_overwrite(self, jobs: list[Job], inputs: Iterable[str]) -> None:
        taken = set(map(os.path.realpath, inputs))
        for name in (SUMMARY, *(name for job in jobs for name in file_names(job))):
            if (self.path / name).exists() and os.path.realpath(self.path / name) in taken:
                raise InputError(
                    f"The batch would overwrite its input {self.path / name}. "
                    "Choose another folder for --output."
                )

    def _read(self, name: str) -> dict[str, Any]:
        try:
            return read_json(self.path / name)
        except InputError:  # missing or damaged, which costs only the time to redo a job
            return {}

    def _digest(self, name: str) -> str | None:
        try:
            with open(self.path / name, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            return None

    def _write(self, name: str, contents: str | bytes) -> None:
        write_file(self._prepared(name), contents)

    def _set_aside(self, name: str) -> None:
        if (self.path / name).is_file():
            try:
                (self.path / name).replace(self._prepared(f"{_OUTDATED}/{name}"))
            except OSError as error:
                raise self._unwritable(error) from None

    def _prepared(self, name: str) -> Path:
        try:
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise self._unwritable(error) from None
        return self.path / name

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(
            f"Cannot write in {self.path}: {error.strerror}. Give --output a folder that is yours."
        )


def file_names(job: Job) -> tuple[str, str]:
    """Return the paths of a job's result and certificate, inside the folder."""
    return f"{job.name}.{job.settings['format']}", f"{_CERTIFICATES}/{job.name}.json"


def _receipt_name(job: Job) -> str:
    return f"{_RECEIPTS}/{job.name}.receipt"
