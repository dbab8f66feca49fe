"""The flags that `audit` and `hunt` share: which quantity, how strictly, and how to report."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from refsolve._quantities import find_quantity
from refsolve.cli import options
from refsolve.cli.options import Format
from refsolve.cli.printing import emit
from refsolve.errors import InputError
from refsolve.formats.files import require_writable

if TYPE_CHECKING:
    from refsolve.audit.references import Task
    from refsolve.audit.replay import Saved
    from refsolve.audit.report import Report

_QUANTITY_FLAGS = ("dual", "s", "t", "x", "p", "kind", "at", "total", "start", "of", "orders")


def flag(name: str, text: str, panel: str, metavar: str | None = None) -> Any:
    """Declare a flag."""
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel=panel)


def _of(name: str, commands: str, metavar: str | None = None) -> Any:
    return flag(name, f"As for {commands}.", "Quantity", metavar)


@dataclass(frozen=True)
class AuditFlags:
    """The shared flags."""

    tolerance: Annotated[
        float | None,
        typer.Option(help="The largest relative error that passes in any entry; 1e-12 by default."),
    ] = None
    model_format: Annotated[
        str | None,
        flag(
            "--model-format",
            "json (the default), csv, txt, m, npz or mat.",
            "Program",
            "NAME",
        ),
    ] = None
    timeout: Annotated[
        float | None, flag("--timeout", "Stop a run after this time; 60 s by default.", "Program")
    ] = None
    quantity: Annotated[
        str | None,
        flag("--quantity", "What the solver computes; psi by default.", "Quantity", "NAME"),
    ] = None
    dual: Annotated[bool, _of("--dual", "psi")] = False
    s: Annotated[str | None, _of("--s", "psi-s and passage-s", "POINT")] = None
    t: Annotated[str | None, _of("--t", "psi-t and passage", "POINTS")] = None
    x: Annotated[str | None, _of("--x", "density, passage, passage-s and moments", "POINTS")] = None
    p: Annotated[str | None, _of("--p", "quantile", "POINTS")] = None
    kind: Annotated[str | None, _of("--kind", "density and psi-t", "pdf|cdf|tail")] = None
    at: Annotated[str | None, _of("--at", "mass", "empty|full")] = None
    total: Annotated[bool, _of("--total", "density")] = False
    start: Annotated[str | None, _of("--start", "passage", "START")] = None
    by_end_state: Annotated[bool, _of("--by-end-state", "passage")] = False
    of: Annotated[str | None, _of("--of", "moments", "level|return|passage")] = None
    orders: Annotated[str | None, _of("--orders", "moments", "POINTS")] = None
    max_seconds: Annotated[
        float | None, flag("--max-seconds", "Give up on a reference after this time.", "Quantity")
    ] = None
    format: options.FormatOption = None
    report: Annotated[
        str | None, flag("--report", "Also write a page with heat maps: .html.", "Output", "FILE")
    ] = None

    def given(self) -> dict[str, Any]:
        """Return the flags of quantities that were given, without their dashes."""
        flags = {name: getattr(self, name) for name in _QUANTITY_FLAGS}
        flags["by-end-state"] = self.by_end_state
        return {name: value for name, value in flags.items() if value not in (None, False)}

    def task(self, saved: "Saved | None" = None) -> "Task":
        """Return what is asked for. A saved case supplies whatever the flags leave open."""
        from refsolve.audit.comparison import DEFAULT_TOLERANCE
        from refsolve.audit.references import Task

        name = self.quantity or (saved and saved.quantity) or "psi"
        keywords = self.given()
        if name != "riccati":
            quantity = find_quantity(name)
            kept = saved.options if saved and saved.quantity == quantity.name else {}
            flags = {flag: kept[key] for flag, key in quantity.options.items() if key in kept}
            keywords = quantity.keywords(flags | keywords)
        tolerances = (self.tolerance, saved and saved.tolerance, DEFAULT_TOLERANCE)
        tolerance = next(value for value in tolerances if value is not None)
        return Task.checked(name, keywords, tolerance, self.max_seconds)

    def check_files(self, inputs: list[str], output: str | None) -> None:
        """Refuse, before any work, a file that cannot be written or that would replace another."""
        from refsolve.audit.report import report_kind

        if self.report is not None:
            report_kind(self.report)
        taken = {os.path.realpath(path): "an input" for path in inputs if os.path.isfile(path)}
        for name, path in (("--output", output), ("--report", self.report)):
            if path not in (None, "-"):
                require_writable(str(path))
                if (other := taken.setdefault(os.path.realpath(str(path)), name)) != name:
                    raise InputError(f"{name} would overwrite {other}, {path}. Rename one.")

    def deliver(self, report: "Report", format: Format, output: str | None, more: str = "") -> None:
        """Write the report, and exit with 1 if a case failed or with 3 if one had no reference."""
        from refsolve.audit.report import report_csv, report_json

        if self.report is not None:
            report.save(self.report)
        writers = {Format.json: report_json, Format.csv: report_csv}
        emit(writers[format](report) if format in writers else f"{report}\n{more}", output)
        if not report.passed:
            raise typer.Exit(1 if any(case.status == "failed" for case in report.cases) else 3)
