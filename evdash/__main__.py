"""`python -m evdash` is the `evdash` command."""

from evdash.cli import main

if __name__ == "__main__":
    main()
