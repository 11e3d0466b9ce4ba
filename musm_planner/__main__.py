"""`python -m musm_planner` is the `musm` command."""

import sys

from musm_planner.cli import main

if __name__ == "__main__":
    sys.exit(main())
