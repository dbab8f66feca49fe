"""Audit the three methods of BuTools over the gallery, and print a Markdown table.

Usage: python butools_audit.py [FOLDER_FOR_HTML_REPORTS]
"""

import sys
from functools import partial
from pathlib import Path

from butools_adapter import METHODS, psi

from refsolve.testing import audit_solver


def errors(case):
    if case.comparison is None:
        return case.findings[0].kind
    return f"{case.comparison.normwise:.1e} / {case.comparison.componentwise:.1e}"


def main(folder=None):
    reports = {method: audit_solver(partial(psi, method=method)) for method in METHODS}
    print(f"| Model | κ norm | κ comp | {' | '.join(METHODS)} |\n{'|---' * 6}|")
    for cases in zip(*(report.cases for report in reports.values()), strict=True):
        name, condition = cases[0].name, cases[0].condition
        kappas = f"{condition.normwise:.2g} | {condition.componentwise:.2g}"
        print(f"| `{name}` | {kappas} | {' | '.join(map(errors, cases))} |")
    for method, report in reports.items() if folder else ():
        report.save(Path(folder, f"butools-{method}.html"))


if __name__ == "__main__":
    main(*sys.argv[1:])
