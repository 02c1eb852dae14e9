"""The order of the folders in reading/."""

import pytest
from test_project import MODULES, imported_by

READING = "sorbflow.experiments.reading."
GROUPS = "notation", "formats", "table", "times"


@pytest.mark.parametrize("level", range(len(GROUPS)), ids=GROUPS)
def test_no_group_imports_upward(level):
    allowed = tuple(READING + group for group in GROUPS[: level + 1])
    for module in MODULES:
        if module.startswith(f"{allowed[-1]}."):
            own = [name for name in imported_by(module) if name.startswith(READING)]
            assert all(name.startswith(allowed) for name in own), module
