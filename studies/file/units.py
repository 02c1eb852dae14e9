"""Numbers with units, by Pint. Only a study's reader imports this.

Pint reads arithmetic, in which a power of a power can take for ever. So it gets only what a strict
pattern has found to be a plain unit.
"""

import re
from functools import cache
from typing import Any

import pint

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FACTOR = r"(?:[^\W\d]+|%)(?:\^-?[1-4])?"
_PRODUCT = rf"{_FACTOR}(?:[* ]{_FACTOR})*"
_UNIT = re.compile(rf"(?:1|{_PRODUCT})(?:/(?:{_FACTOR}|\({_PRODUCT}\)))*")
_QUANTITY = re.compile(rf"({_NUMBER})(?![\d.,])\s*(.*)", re.ASCII | re.DOTALL)
_SPELLINGS = str.maketrans("⁻¹²³·−μ", "-123*-µ")
_PINTS_NAMES = {"y": "year", "yrs": "year", "mo": "month"}
_LONGEST = 80


@cache
def _registry() -> Any:
    return pint.UnitRegistry()


def split(text: str) -> tuple[float, str] | None:
    """The number and the unit in a text such as "0.3 L/kg", if it has that form."""
    found = _QUANTITY.fullmatch(text.strip().replace("−", "-")) if len(text) <= _LONGEST else None
    return (float(found[1]), found[2]) if found else None


@cache
def size(unit: str, ours: str) -> float | None:
    """A unit in ours, or None if it has another dimension. An unknown one raises ValueError."""
    plain = " ".join(unit.translate(_SPELLINGS).replace("**", "^").split())
    plain = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", re.sub(r" ?([*/^]) ?", r"\1", plain))
    plain = "1" + plain if plain[:1] in ("", "/") else plain
    if len(plain) > _LONGEST or not _UNIT.fullmatch(plain):
        raise ValueError(unit)
    plain = re.sub(r"[^\W\d]+", lambda word: _PINTS_NAMES.get(word[0], word[0]), plain)
    try:
        one = _registry().Quantity(1.0, _registry().parse_units(plain))
    except (pint.PintError, ValueError, TypeError, AssertionError, SyntaxError):
        raise ValueError(unit) from None
    return float(one.to(ours).magnitude) if one.is_compatible_with(ours) else None
