"""Packages that only some functions need."""

import importlib
from types import ModuleType


def require(package: str, extra: str) -> ModuleType:
    """Imports `package`, or says which extra of Fillz installs it."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        message = f"this needs {package}: pip install 'fillz[{extra}]'"
        raise ImportError(message, name=package) from error
