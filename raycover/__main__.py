"""`python -m raycover`: the same as the `raycover` command."""

import sys

from raycover.cli import main

if __name__ == "__main__":
    sys.exit(main())
