"""Runs the command line for `python -m lazyrecip`."""

from lazyrecip._cli import main

if __name__ == "__main__":
    main()
