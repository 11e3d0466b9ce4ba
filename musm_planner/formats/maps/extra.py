"""The libraries of the extra `gis`, which are imported only when a file needs them."""

from importlib import import_module
from typing import Any

from musm_planner.model.errors import InputError


def gis_library(name: str) -> Any:
    """The module, or an InputError that says how to install it."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"reading it needs {name.partition('.')[0]}: pip install 'musm_planner[gis]'") from None
