"""The shape of the package, as docs/development.md describes it."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter

import grimp
import pytest

from tests.helpers import ROOT

TREES = {path: ast.parse(path.read_bytes()) for path in (ROOT / "spcli").rglob("*.py")}


def test_no_import_cycle_even_through_annotations_or_functions():
    graph = grimp.build_graph("spcli", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) - {module} for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(graph.modules)


def test_one_class_to_a_name():
    names = Counter(node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_only_the_command_line_prints():
    printing = {
        path.relative_to(ROOT / "spcli").parts[0]
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("print", "tqdm.write")
    }
    assert printing == {"cli"}


@pytest.mark.parametrize("words", [[], ["sweep"]])
def test_help_loads_no_numpy(words):
    command = [sys.executable, "-X", "importtime", "-m", "spcli", *words, "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "spcli.registry" in imports
    assert "numpy" not in imports
