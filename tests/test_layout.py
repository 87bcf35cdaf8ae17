import ast
import subprocess
import sys
import tomllib
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest
import transit_oracle

ROOT = Path(__file__).parent.parent
FOLDERS = [
    "common",
    "network",
    "formats",
    "delays",
    "settings",
    "simulation",
    "planning",
    "loading",
    "calibration",
    "features",
    "oracle",
    "training",
    "search",
    "analysis",
    "report",
    "service",
    "cli",
]


def test_a_folder_imports_only_from_those_above_it():
    for rank, folder in enumerate(FOLDERS):
        for path in (ROOT / folder).rglob("*.py"):
            depth = len(path.relative_to(ROOT).parts)
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.level == depth:
                    assert (node.module or "").split(".")[0] in FOLDERS[:rank], path
                elif isinstance(node, ast.Import | ast.ImportFrom):
                    assert "transit_oracle" not in ast.unparse(node), path


def imported_files(path):
    """The files that a file imports, also within functions."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            place = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            if place.with_suffix(".py").is_file():
                yield place.with_suffix(".py")
                continue
            for name in node.names:
                module = place / f"{name.name}.py"
                yield module if module.is_file() else place / "__init__.py"


def check_no_circle(files):
    TopologicalSorter({path: set(imported_files(path)) for path in files}).prepare()


def test_no_files_import_each_other_in_a_circle(tmp_path):
    check_no_circle(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))
    (tmp_path / "a.py").write_text("from .b import one")
    (tmp_path / "b.py").write_text("from . import c")
    (tmp_path / "c.py").write_text("def late():\n    from .a import two")
    with pytest.raises(CycleError):
        check_no_circle(tmp_path.glob("*.py"))


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [path.parent for folder in FOLDERS for path in (ROOT / folder).rglob("__init__.py")]
    names = {".".join(("transit_oracle", *path.relative_to(ROOT).parts)) for path in found}
    assert set(listed) == names | {"transit_oracle"}


def test_the_public_names_are_those_of_the_folders():
    modules = [__import__(f"transit_oracle.{name}", fromlist=["_"]) for name in FOLDERS[:-1]]
    offered = {name: getattr(module, name) for module in modules for name in module.__all__}
    assert offered == {name: getattr(transit_oracle, name) for name in transit_oracle.__all__}


def test_the_command_starts_without_the_heavy_libraries(tmp_path):
    program = "import sys, transit_oracle.cli; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, text=True
    ).split()
    assert "typer" in loaded
    assert not {"numpy", "numba", "scipy", "polars", "sklearn"} & set(loaded)
