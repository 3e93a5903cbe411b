"""Locate the checkout, and import it without installing it."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parent.parent


def import_package() -> ModuleType:
    """Import the repository's root as `arbitrary_axis`, whatever its folder is called."""
    spec = importlib.util.spec_from_file_location("arbitrary_axis", ROOT / "__init__.py")
    assert spec and spec.loader
    sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package
