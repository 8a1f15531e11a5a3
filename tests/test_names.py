"""No type name means two things."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import routing_codes


def type_names(source):
    """A module's classes, and its aliases, which unlike constants are in mixed case. TypeVars are neither."""
    tree = ast.parse(source)
    yield from (node.name for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    for node in tree.body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and "TypeVar(" not in ast.unparse(node):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                if re.fullmatch(r"_?[A-Z]\w*[a-z]\w*", name := ast.unparse(target)):
                    yield name


def test_classes_and_aliases_are_found():
    source = "class A: pass\nRow = list\n_Key: TypeAlias = int\nMAX_ROWS = 3\nUnit = TypeVar('Unit')"
    assert sorted(type_names(source)) == ["A", "Row", "_Key"]


def test_no_type_name_is_defined_twice():
    root, files = Path(routing_codes.__file__).parent, defaultdict(list)
    for path in root.rglob("*.py"):
        for name in type_names(path.read_text(encoding="utf-8")):
            files[name].append(path.relative_to(root).as_posix())
    assert len(files) > 200
    assert {name: paths for name, paths in files.items() if len(paths) > 1} == {}
