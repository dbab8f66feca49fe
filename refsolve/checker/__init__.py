"""Checks certificates, following docs/certificates.md.

This folder uses the standard library only and imports nothing from the rest of refsolve. It can
be copied anywhere and run as ``python -m checker FILE...``.
"""

from .verdict import Verdict, check_bytes, check_file

__all__ = ["Verdict", "check_bytes", "check_file"]
