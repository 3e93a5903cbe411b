"""Check the import contracts of pyproject.toml with import-linter."""

import sys

from checkout import import_package
from importlinter.cli import lint_imports

if __name__ == "__main__":
    # import-linter looks the package up by name, and the checkout's folder may be called anything.
    import_package()
    sys.exit(lint_imports(no_cache=True, no_logo=True))
