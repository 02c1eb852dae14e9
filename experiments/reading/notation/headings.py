"""What the name of a column says about its contents."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeVar

from .cells import tidy

T = TypeVar("T")

TIME_UNITS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
"""The seconds in each unit that times can be counted in."""

_UNIT_NAMES = {
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
_FOREIGN_UNITS = {
    "s": "sek|sekunden?|secondes?|segundos?|secondi|с|сек|秒",
    "min": "minuten|minutos?|minuti|мин|分钟?",
    "h": "stunden?|std|heures?|horas?|ore|uur|ч|час|小时",
    "d": "tage?|j|jours?|d[ií]as?|giorni|dagen|сут|天|日",
}
_PORE_VOLUMES = re.compile(
    r"poren?[\W_]*vol|\bpvs?\b|\bvol\w* d\w+ por[eoi]|\bv ?/ ?v ?[0op]\b|孔隙体积"
)
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_TIME_UNITS = "|".join([*_UNIT_NAMES.values(), "weeks?|years?"])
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
    r"|unnamed: \d+|ph|remarks?|notes?|comments?|flags?"
    r"|(?:p?temp(?:erature?)?(?:,? ?°?[cfk])?|batt(?:ery)?(?:,? ?v(?:olt[a-z]*)?)?)(?: avg| min)?"
    r"|sd|std|st(?:d|andard)?\.? ?dev(?:iation)?|err(?:or)?"
)
_DEPTH = re.compile(r".*(?:depth|distance|tiefe|profondeur|profundidad|diepte).*|z")
_NO_TIME = {
    "depth": re.compile(rf"{_DEPTH.pattern}|[cm]m"),
    "amount": re.compile(r".*\b(?:vol(?:um\w*)?|mass[ae]?|weight|gewicht)\b.*|[mμcd]?l|k?g|c?m3"),
    "count": re.compile(
        r"(?:sample|fra[ck]tion|bottle|vial|tube|probe|échantillon|muestra)"
        r"(?: ?(?:id|no\.?|nr\.?|number|#))?|no\.?|nr\.?|#"
    ),
}
"""The names and the units of what may stand where times are expected."""
_SUMMARY = re.compile(
    r"(?:(?:\w+ )?(?:sub)?(?:totals?|sum|mean|average)(?: \w+)?|avg|median"
    r"|sd|std?\.? ?dev(?:iation)?"
    r"|standard deviation|min(?:imum)?|max(?:imum)?|count|summe|gesamt|mittelwert|somme|moyenne"
    r"|suma|promedio|totaal|gemiddelde|σ|∑|合计|平均|итого)[.:]?"
)
_UNIT = re.compile(rf"[(\[].*[)\]]|\S+/\S+|°.|-+|%|pp[mb]|pv|[mμnc]?[mlgv]|ntu|rfu|{_TIME_UNITS}")


@lru_cache(maxsize=1024)
def key(name: str) -> str:
    """Return `name` in a form that ignores case, spacing and underscores."""
    return tidy(unicodedata.normalize("NFKC", name).replace("_", " ")).casefold()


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


def is_bare_unit(name: str) -> bool:
    """Tell whether `name` is a unit of time and no more. Such an h may also be a head."""
    return bool(re.fullmatch(_TIME_UNITS, stem(name)))


def other_than_time(label: str) -> str | None:
    """Return "depth", "amount" or "count" for a heading that names one of those, and no time."""
    if time_rank(label) or time_unit_in(label) or names_pore_volumes(label):
        return None
    texts = stem(label), key(unit_of(label)), key(label).rpartition(" ")[2]
    found = (kind for text in texts for kind, form in _NO_TIME.items() if form.fullmatch(text))
    return next(found, None)


def time_family(name: str) -> str:
    """Return what names such as t1 and t2, or time A and time B, share, if it names time."""
    shared = re.sub(r"[ .]*\d+$| [a-z]$", "", stem(name))
    return shared if time_rank(shared) else ""


def time_unit_named(word: str) -> str | None:
    """Return the one of the `TIME_UNITS` that `word` spells."""
    forms = {unit: f"{form}|{_FOREIGN_UNITS[unit]}" for unit, form in _UNIT_NAMES.items()}
    return next((unit for unit, form in forms.items() if re.fullmatch(form, key(word))), None)


def time_unit_in(label: str) -> str | None:
    """Return the one of the `TIME_UNITS` that a heading such as "time (min)" or "t_h" gives."""
    words = re.split(r"[ /,]+", key(unit_of(label)) or key(label))
    units = set(filter(None, map(time_unit_named, words)))
    # "Time of day" and "10 s" name no unit that can be trusted.
    sure = len(units) == 1 and "of day" not in key(label) and not any(map(str.isdigit, words))
    return units.pop() if sure else None


def stated_time_unit(label: str) -> str:
    """Return any unit in a heading of time, even one that cannot be converted, or else ""."""
    if names_pore_volumes(label):
        return "pore volumes"
    long = re.search("week|year", key(label))
    return time_unit_in(label) or (long[0] if long else key(unit_of(label)))


def is_header(time: str, concentration: str) -> bool:
    """Tell whether two cells are the names of such columns, and not the words of a note."""
    single_words = " " not in stem(time) + stem(concentration)
    return bool(time_rank(time)) and (single_words or names_concentration(concentration))


@lru_cache(maxsize=1024)
def names_summary(cell: str) -> bool:
    """Tell whether `cell` is the caption of a total, a mean or the like."""
    return bool(_SUMMARY.fullmatch(stem(cell)))


def names_concentration(name: str) -> bool:
    """Tell whether `name` holds a word, a symbol or a unit of concentration."""
    return stem(name) == "c" or bool(_CONCENTRATION.search(key(name)))


def names_pore_volumes(name: str) -> bool:
    """Tell whether `name` is that of time in units of L/v."""
    return bool(_PORE_VOLUMES.search(key(name)))


def names_depth(name: str) -> bool:
    """Tell whether `name` is that of a distance from the inlet."""
    return bool(_DEPTH.fullmatch(stem(name)))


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
