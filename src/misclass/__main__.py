"""`python -m misclass`."""

from misclass.cli import main

if __name__ == "__main__":
    main()
