"""`python -m meternet`."""

from meternet.cli import main

if __name__ == "__main__":
    main()
