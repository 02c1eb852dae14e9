"""The examples in the docstrings run, and `help()` can be read."""

import doctest
import inspect
from importlib import import_module
from pkgutil import walk_packages

import numpy as np
import pytest
import sorbflow as sf
from matplotlib import pyplot as plt
from sorbflow.results.result import Result

LONGEST_SIGNATURE = 320
"""Four lines of a terminal."""
LONGEST_ANNOTATION = 80
"""NumPy's ArrayLike, when it is spelled out, takes several hundred characters."""


def descendants(base):
    return [kind for child in base.__subclasses__() for kind in (child, *descendants(child))]


def public_objects():
    """Every public name and every kind of result, with their public methods."""
    for module in walk_packages(sf.__path__, "sorbflow."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    found = {name: getattr(sf, name) for name in sf.__all__}
    found |= {kind.__name__: kind for kind in descendants(Result)}
    for kind in list(filter(inspect.isclass, found.values())):
        for name, member in inspect.getmembers(kind):
            member = member.fget if isinstance(member, property) else member
            ours = getattr(member, "__module__", None) or ""
            if inspect.isroutine(member) and name[0] != "_" and ours.startswith("sorbflow"):
                found[member.__qualname__] = member
    return found


PUBLIC = public_objects()
WITH_EXAMPLES = [name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.cleandoc(PUBLIC[name].__doc__)
    examples = doctest.DocTestParser().get_doctest(text, {"sf": sf, "np": np}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(examples, out=report.append)
    plt.close("all")
    assert attempted
    assert not failed, "".join(report)


def test_every_function_and_class_has_an_example():
    errors = [name for name in sf.__all__ if name.endswith(("Error", "Warning"))]
    assert set(sf.__all__) - {*errors, *WITH_EXAMPLES} == set()


def test_help_is_readable():
    """The remedy is `from __future__ import annotations`, which keeps the names as written."""
    for name, thing in PUBLIC.items():
        assert thing.__doc__, name
        if not (inspect.isclass(thing) and issubclass(thing, BaseException | tuple)):
            signature = inspect.signature(thing)
            assert len(str(signature)) <= LONGEST_SIGNATURE or name not in sf.__all__, name
            types = [p.annotation for p in signature.parameters.values()]
            for annotation in *types, signature.return_annotation:
                assert len(inspect.formatannotation(annotation)) <= LONGEST_ANNOTATION, name
