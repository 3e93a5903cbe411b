"""Rules of the source tree that import-linter cannot state."""

import ast
import re
import tomllib
from collections import Counter

from arbitrary_axis.core.refusal import Refusal, Text
from checkout import ROOT

SOURCES = [path for top in ("core", "scene", "operators", "ui") for path in (ROOT / top).rglob("*.py")]


def test_pip_gets_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    folders = {".".join(("arbitrary_axis", *path.parent.relative_to(ROOT).parts)) for path in SOURCES}
    assert set(listed) == {"arbitrary_axis", *folders}


def test_no_folder_is_crowded():
    counts = Counter(path.parent.relative_to(ROOT).as_posix() for path in SOURCES)
    assert [folder for folder, count in counts.items() if count > 14] == []


def test_only_the_table_of_kinds_names_an_edit_mode():
    naming = [path for path in SOURCES if re.search(r'"EDIT_[A-Z_]+"', path.read_text("utf-8"))]
    assert naming == [ROOT / "scene" / "selection" / "table.py"]


def test_no_sentence_is_filled_in_before_it_is_translated():
    found = []
    for path in SOURCES:
        tree = ast.parse(path.read_text("utf-8"))
        # What the core says to a programmer stays in English.
        raising = (node for node in ast.walk(tree) if isinstance(node, ast.Raise) and "ValueError" in ast.unparse(node))
        skipped = {inner for node in raising for inner in ast.walk(node)}
        for node in (node for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) and node not in skipped):
            words = "".join(part.value for part in node.values if isinstance(part, ast.Constant))
            if re.search("[A-Za-z] [a-z]", words) and not words.startswith("clamp("):
                found.append(f"{path.name}:{node.lineno}")
    assert found == []


def test_words_are_translated_before_names_are_filled_in():
    german = {'"{name}" has no {what}': '{what} fehlt bei "{name}"', "hinge": "Gelenk", "Door": "Tür"}
    text = Refusal('"{name}" has no {what}', name="Door{0}", what=Text("hinge")).text
    assert text == '"Door{0}" has no hinge'
    assert text.translated(lambda words: german.get(words, words)) == 'Gelenk fehlt bei "Door{0}"'
    assert text.translated(lambda _: "{falsch}") == text


def test_the_source_keeps_the_rules_of_the_extensions_platform():
    banned = re.compile(r"\bsys\.(path|modules)|(?<![.\w])(eval|exec|open)\(|import (threading|socket|urllib)|bl_ext")
    assert [path.name for path in SOURCES if banned.search(path.read_text("utf-8"))] == []


def test_only_one_file_sorts_in_an_order_that_the_processor_decides():
    unstable = re.compile(r"\bargsort\((?!.*stable)")
    assert [path.name for path in SOURCES if unstable.search(path.read_text("utf-8"))] == ["arrays.py"]
