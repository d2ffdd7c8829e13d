"""``python -m loglin``."""

from loglin.cli import main

if __name__ == "__main__":
    main()
