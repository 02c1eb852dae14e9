"""Which flags were given. Those that conflict, or that would be ignored, are refused by name."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from ..model import checks
from ..model.errors import InputError

PRODUCTION_FLAGS = "free_production", "adsorbed_production"
PROFILE_FLAGS = "initial", "initial_adsorbed", *PRODUCTION_FLAGS


def given(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of the named flags that the user gave."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def flags(names: Iterable[str]) -> str:
    """Names as they are typed."""
    return " ".join("--" + name.replace("_", "-") for name in names)


def refuse(args: Namespace, names: Iterable[str], reason: str) -> None:
    """Refuse any of the named flags."""
    if found := given(args, names):
        raise InputError(f"{flags(found)} cannot be used {reason}")


def length(args: Namespace) -> float:
    """L."""
    return checks.positive("length", given(args, ["length"]).get("length", 1.0))
