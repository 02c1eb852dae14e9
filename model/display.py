"""How a description shows itself, and how `help` shows a long signature."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

Called = TypeVar("Called", bound=Callable[..., Any])


def as_call(value: Any) -> str:
    """A dataclass's repr, without the keyword arguments that have their defaults."""
    shown = [
        f"{field.name}={getattr(value, field.name)!r}"
        for field in fields(value)
        if not (field.kw_only and getattr(value, field.name) == field.default)
    ]
    return f"{type(value).__name__}({', '.join(shown)})"


def plain_signature(called: Called) -> Called:
    """Let `help` show a function's or a class's arguments without their types.

    The docstring gives the types in words, and type checkers still read the annotations.
    """
    function = vars(called).get("__init__", called)
    parameters = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    function.__signature__ = inspect.Signature(bare)
    return called
