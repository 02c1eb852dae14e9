"""The layout, the public names and the packaging."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
import sorbflow as sf
from oracles import ROOT

ENGINES = {"model", "results", "solver", "stochastic"}
MAY_IMPORT = {
    "model": set(),
    "results": {"model"},
    "solver": {"model", "results"},
    "stochastic": {"model", "results"},
    "comparison": ENGINES,
    "experiments": ENGINES,
    "studies": {*ENGINES, "comparison", "experiments"},
}


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["sorbflow", *parts[parts[0] == "app" :]])


MODULES = {
    module_name(path): path
    for folder in ("app", *MAY_IMPORT)
    for path in (ROOT / folder).rglob("*.py")
}


def imported_by(module):
    """The modules of ours that a module names, also inside functions and for types alone."""
    named = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            named |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            members = (f"{base}.{alias.name}" for alias in node.names)
            named |= {member if member in MODULES else base for member in members}
    return {name for name in named if name.partition(".")[0] == "sorbflow"}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    allowed = tuple(f"sorbflow.{name}" for name in (folder, *MAY_IMPORT[folder]))
    for module in MODULES:
        if module.startswith(f"sorbflow.{folder}."):
            assert all(name.startswith(allowed) for name in imported_by(module)), module


GROUPS = {
    "solver": "space stepping scales control levels column plume aquifer nonlinear",
    "stochastic": "free_time laplace column plume aquifer particles",
    "studies": "file runs output",
    "experiments.reading": "notation formats table times",
    "experiments.fitting": "request models search statistics diagnosis output",
}
"""The groups of the big folders, from the bottom up. Any other file lies on top of them."""


@pytest.mark.parametrize("folder", GROUPS)
def test_no_group_imports_upward(folder):
    prefix, groups = f"sorbflow.{folder}.", GROUPS[folder].split()

    def height(module):
        group = module.removeprefix(prefix).partition(".")[0]
        return groups.index(group) if group in groups else len(groups)

    for module in (name for name in MODULES if name.startswith(prefix)):
        own = (name for name in imported_by(module) if name.startswith(prefix))
        assert [name for name in own if height(name) > height(module)] == [], module


def test_no_files_import_each_other():
    TopologicalSorter({module: imported_by(module) for module in MODULES}).prepare()


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in MODULES.values())
    classes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    counts = Counter(node.name.lstrip("_") for node in classes)
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_public_name_resolves_and_is_documented():
    manual = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for name in sf.__all__:
        assert getattr(sf, name).__doc__
        assert f"`{name}" in manual


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for folder in "app", *MAY_IMPORT:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "setup.py", "README.md", "LICENSE":
        shutil.copy(ROOT / name, copy)
    return copy


def installs_and_runs(requirement, folder):
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    ]
    subprocess.run([*pip, "--target", folder / "site", requirement], check=True)
    (folder / "solver.py").write_text("raise SystemExit('a user file shadowed ours')")
    options = {
        "cwd": folder,
        "env": os.environ | {"PYTHONPATH": str(folder / "site")},
        "text": True,
    }
    where = subprocess.check_output(
        [sys.executable, "-c", "import sorbflow.solver as s; print(s.__file__)"], **options
    )
    assert where.startswith(str(folder / "site"))
    line = "compare --da 1 --pe 100 --r 2 --t-star 3"
    assert "PASSED" in subprocess.check_output(
        [folder / "site" / "bin" / "sorbflow", *line.split()], **options
    )


def test_the_wheel_holds_every_module_and_runs(source, tmp_path):
    expected = {
        "sorbflow/" + path.relative_to(source).as_posix().removeprefix("app/")
        for path in [*source.glob("*/**/*.py"), *source.rglob("*.pyi"), source / "app" / "py.typed"]
    }
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", source], check=True, capture_output=True
    )
    (wheel,) = (source / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
        (metadata,) = (name for name in archive.namelist() if name.endswith("/METADATA"))
        assert b"Requires-Dist: numpy" in archive.read(metadata)
    installs_and_runs(wheel, tmp_path)


def test_a_git_url_installs_and_runs(source, tmp_path):
    git = [
        "git",
        "-C",
        source,
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    ]
    for command in ["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]:
        subprocess.run([*git, *command], check=True)
    installs_and_runs(f"git+{source.as_uri()}", tmp_path)
