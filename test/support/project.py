"""The checkout, and what its pyproject.toml declares."""

import re
import shlex
import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).resolve().parents[2]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def system_pip_lines(page):
    """The arguments of each line in a page of the manual that installs beside the system's own packages."""
    lines = re.findall(
        r"(?m)^(?:sudo )?pip install (.*)--break-system-packages(.*)", (ROOT / "docs" / page).read_text("utf-8")
    )
    return [shlex.split(" ".join(parts), comments=True) for parts in lines]
