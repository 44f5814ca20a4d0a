"""``python -m bnbridge``."""

from bnbridge.cli import main

if __name__ == "__main__":
    main()
