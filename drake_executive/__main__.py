"""`python -m drake_executive` is the `drake-executive` command."""

import sys

from drake_executive.cli import main

if __name__ == "__main__":
    sys.exit(main())
