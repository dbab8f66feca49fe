"""Check the files named on the command line. Exit with 0 only if all are proved."""

import sys

from .verdict import check_file


def main(paths: list[str]) -> int:
    """Print one verdict for each file, and return the exit code."""
    code = 0 if paths else 2
    if not paths:
        print("Name one or more certificate files.", file=sys.stderr)
    for path in paths:
        try:
            verdict = check_file(path)
        except OSError as error:
            print(f"Cannot read {path}: {error.strerror}.", file=sys.stderr)
            code = 2
        else:
            print(f"{path}: {verdict}")
            code = max(code, 0 if verdict else 1)
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
