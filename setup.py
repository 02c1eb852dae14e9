"""Leaves out Numba where pyproject.toml cannot: no marker tells Alpine's musl from glibc."""

import os
import platform
import sys
import tomllib
from pathlib import Path

from setuptools import setup

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
needed = project["dependency-groups"]["runtime"]
musl = sys.platform == "linux" and platform.libc_ver()[0] != "glibc"
if musl or os.environ.get("SORBFLOW_WITHOUT_NUMBA"):
    needed = [requirement for requirement in needed if not requirement.startswith("numba")]
setup(install_requires=needed)
