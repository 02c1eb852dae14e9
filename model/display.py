"""How a description shows itself: as the call that would make it."""

from dataclasses import fields
from typing import Any


def as_call(value: Any) -> str:
    """A dataclass's repr, without the keyword arguments that have their defaults."""
    shown = [
        f"{field.name}={getattr(value, field.name)!r}"
        for field in fields(value)
        if not (field.kw_only and getattr(value, field.name) == field.default)
    ]
    return f"{type(value).__name__}({', '.join(shown)})"
