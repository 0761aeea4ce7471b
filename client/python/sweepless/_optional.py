"""Packages that only some calls need."""

from __future__ import annotations

import importlib
from typing import Any


def import_optional(module: str, package: str, needed_by: str) -> Any:
    """`package` is the name that pip knows."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{needed_by} needs the package {package}: pip install {package}",
                          name=module) from error
