"""An installation asks for Numba just where it has a wheel."""

import platform
import runpy
import sys
from types import SimpleNamespace

import pytest
from oracles import ROOT
from packaging.requirements import Requirement


@pytest.mark.parametrize(
    ("place", "wanted"),
    [
        ("linux x86_64 3.11 glibc", True),
        ("linux aarch64 3.14 glibc", True),
        ("darwin arm64 3.14 -", True),
        ("darwin x86_64 3.13 -", True),
        ("win32 AMD64 3.11 -", True),
        ("linux x86_64 3.12 musl", False),
        ("linux ppc64le 3.12 glibc", False),
        ("darwin x86_64 3.14 -", False),
        ("win32 ARM64 3.11 -", False),
        ("linux x86_64 3.12 glibc declined", False),
    ],
)
def test_numba_is_required_only_where_it_installs(monkeypatch, place, wanted):
    system, machine, python, libc, *declined = place.split()
    given = {}
    with monkeypatch.context() as patch:
        patch.chdir(ROOT)
        patch.setenv("SORBFLOW_WITHOUT_NUMBA", "1" if declined else "")
        patch.setitem(sys.modules, "setuptools", SimpleNamespace(setup=given.update))
        patch.setattr(platform, "libc_ver", lambda: (libc, ""))
        patch.setattr(sys, "platform", system)
        runpy.run_path("setup.py")
    there = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    needed = map(Requirement, given["install_requires"])
    names = [one.name for one in needed if not one.marker or one.marker.evaluate(there)]
    assert (names.count("numba"), names.count("numpy")) == (wanted, 1)
