"""`python -m rdmulti` is the `rdmulti` command."""

import sys

from rdmulti.cli import main

if __name__ == "__main__":
    sys.exit(main())
