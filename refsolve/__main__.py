"""``python -m refsolve`` runs the command line."""

from refsolve.cli import main

if __name__ == "__main__":
    main()
