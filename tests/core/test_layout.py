"""Rules of the source tree that import-linter cannot state."""

import re
import tomllib

from checkout import ROOT

SOURCES = [path for top in ("core", "scene", "operators", "ui") for path in (ROOT / top).rglob("*.py")]


def test_pip_gets_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    folders = {".".join(("arbitrary_axis", *path.parent.relative_to(ROOT).parts)) for path in SOURCES}
    assert set(listed) == {"arbitrary_axis", *folders}


def test_only_the_table_of_kinds_names_an_edit_mode():
    naming = [path for path in SOURCES if re.search(r'"EDIT_[A-Z_]+"', path.read_text("utf-8"))]
    assert naming == [ROOT / "scene" / "selection" / "table.py"]
