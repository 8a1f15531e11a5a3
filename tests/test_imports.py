"""The package's imports: no circles, and nothing that only POSIX has."""

import re
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

ROOT = Path(__file__).parents[1]


def test_the_import_check_fails_on_a_circle_inside_a_folder(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "*.so")
    shutil.copytree(ROOT / "src" / "routing_codes", tmp_path / "routing_codes", ignore=ignored)
    with (tmp_path / "routing_codes" / "hardware" / "atoms" / "settings.py").open("a") as file:
        file.write("def planted():\n    from routing_codes.hardware.atoms import steps\n")
    script = (
        "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'routing_codes' not in repr(f)]\n"
        "from importlinter.cli import lint_imports_command; lint_imports_command()"
    )
    command = [sys.executable, "-c", script, "--no-cache", "--config", ROOT / "pyproject.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 1
    assert "1 kept, 1 broken" in done.stdout
    assert "routing_codes.hardware.atoms" in done.stdout


def test_no_circle_runs_through_a_folders_init():
    """import-linter compares siblings, and so misses a module that imports its own folder back."""
    graph = grimp.build_graph("routing_codes", cache_dir=None)
    graph.remove_import(importer="routing_codes.drawable", imported="routing_codes.pictures.dispatch")

    def is_real(importer, imported):
        # A compiled kernel, such as _router, is unknown to the graph and so shows as its folder.
        lines = graph.get_import_details(importer=importer, imported=imported)
        return not all(re.search(r"[. ]_[a-z]+\b", line["line_contents"]) for line in lines)

    imports = {
        module: [other for other in graph.find_modules_directly_imported_by(module) if is_real(module, other)]
        for module in graph.modules
    }
    assert len(list(TopologicalSorter(imports).static_order())) > 100
