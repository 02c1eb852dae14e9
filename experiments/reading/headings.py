"""What the name of a column says about its contents."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from .cells import tidy

T = TypeVar("T")

_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_TIME_UNITS = "s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|years?"
_TIME = re.compile(
    r"(?<![a-z])(?:time(?:stamp)?|zeit|tiempo|tempo|tijd|elapsed|date(?:time)?|datum|pvs?"
    r"|pore ?vol[a-z]*)(?![a-z]| (?:zone|step|format|unit|interval))"
    r"|^(?:temps|sec(?:ond)?s?|minutes?|hours?|hrs?|days?|weeks?|years?)(?![a-z])|время|时间|時間"
)
_TIME_SYMBOL = re.compile(rf"t\*?(?:[ /]+(?:{_TIME_UNITS}))?|min|h")
_CONCENTRATION = re.compile(
    r"(?<![a-z])(?:[ck]on[cz](?:ent[a-z]*)?(?![a-z])|c ?/ ?c ?[0o]|c c0|c ?rel|pp[mb](?![a-z])"
    r"|[mμunk]?(?:g|mol|eq)(?: ?/ ?| )(?:m?l|c?m3)(?![a-z]))|концентрац|浓度|濃度"
)
_OTHER = re.compile(
    r"(?:sample|bottle|vial|record|row)(?: ?(?:id|no\.?|nr\.?|number|name))?|index|id|no\.?|nr\.?"
    r"|unnamed: \d+|temp(?:erature?)?(?: ?°?[cfk])?|ph|remarks?|notes?|comments?|flags?"
)
_UNIT = re.compile(rf"[(\[].*[)\]]|\S+/\S+|°.|-+|%|pp[mb]|pv|[mμnc]?[mlgv]|ntu|rfu|{_TIME_UNITS}")


def key(name: str) -> str:
    """Return `name` in a form that ignores case, spacing and underscores."""
    return tidy(name.replace("_", " ")).casefold()


def stem(name: str) -> str:
    """Return the key of `name` without a unit in brackets."""
    return key(_BRACKETS.sub(" ", key(name))) or key(name).strip("()[]")


def matching(name: str, headings: Mapping[T, Iterable[str]]) -> list[T]:
    """Return the things headed `name`: exactly, or else in any case, or else without a unit."""
    for sought, form in (name.strip(), str.strip), (key(name), key), (key(name), stem):
        found = [thing for thing, names in headings.items() if sought in map(form, names)]
        if sought and found:
            return found
    return []


def unit_of(label: str) -> str:
    """Return the last text in brackets in `label`, or an empty string."""
    found: list[str] = _BRACKETS.findall(label)
    return found[-1][1:-1].strip() if found else ""


def time_rank(name: str) -> int:
    """Return 2 for a name of time, 1 for a symbol such as T that may be one, and else 0."""
    text = stem(name)
    return 2 if _TIME.search(text) else 1 if _TIME_SYMBOL.fullmatch(text) else 0


def names_concentration(name: str) -> bool:
    """Tell whether `name` holds a word, a symbol or a unit of concentration."""
    return stem(name) == "c" or bool(_CONCENTRATION.search(key(name)))


def names_other(name: str) -> bool:
    """Tell whether `name` is that of a usual companion column, such as a sample number."""
    return bool(_OTHER.fullmatch(stem(name)))


def is_units(cells: list[str]) -> bool:
    """Tell whether at least half of the filled cells of a row are units."""
    units = [bool(_UNIT.fullmatch(text)) for text in map(key, cells) if text]
    return 2 * sum(units) >= len(units) > 0


def label(name: str, unit: str) -> str:
    """Join a name and the entry for it in a row of units."""
    if not unit.strip("-–()[] ") or key(name).endswith((f"({key(unit)})", f"[{key(unit)}]")):
        return name
    if not name:
        return unit
    return f"{name} {unit}" if unit[0] in "([" else f"{name} ({unit})"
