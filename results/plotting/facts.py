"""What a figure can say of a curve: its facts by name, such as {"Pe": "$Pe$ = 100"}."""

from collections.abc import Sequence

from ...model.aquifer.description import Aquifer
from ...model.column import Column
from ...model.layers import Layers
from ...model.medium import Medium
from ...model.plume import Plume
from ..wording import across, coefficients, groups, has_t_star, setting, sorption
from .figures import TIME_LABEL, literal
from .style import Label

Facts = dict[str, str]

_SYMBOLS = {
    "Da_I": r"$\mathrm{Da_I}$",
    "Pe": r"$\mathrm{Pe}$",
    "D_y": "$D_y$",
    "D_z": "$D_z$",
    "lambda": r"$\lambda$",
    "mu": r"$\mu$",
    "t*": "$t^*$",
}
_DETAIL = "detail "
"""A fact whose name begins so is stated only for curves that nothing else tells apart."""
_MOST_DETAILS = 3


def fact(name: str, value: float) -> Facts:
    """One number, typeset."""
    symbol = _SYMBOLS.get(name, f"${name}$" if len(name) == 1 else name)
    return {name: f"{symbol} = {value:.4g}"}


def case_facts(case: Plume | Column | Aquifer | None, method: str = "", solute: str = "") -> Facts:
    """What names a problem: its dimensionless groups if it has them, and else its coefficients."""
    facts: Facts = {"solute": literal(solute)} if solute else {}
    if case is not None:
        numbers, own = groups(case), coefficients(case.medium)
        if not numbers:
            numbers = own
        elif own["v"] != 1:
            numbers["v"] = own["v"]
        if "Da_I" not in numbers and own.get("lambda"):  # nothing else would state the rates
            numbers |= {name: own[name] for name in ("lambda", "mu")}
        if isinstance(case, Aquifer):
            numbers = {name: value for name, value in numbers.items() if value} | across(case)
        for name, value in numbers.items():
            facts |= fact(name, value)
        facts |= {name: literal(text) if solute else text for name, text in setting(case).items()}
        if isinstance(case.medium, Layers):
            facts |= _layer_details(case.medium)
    return facts | ({"method": method} if method else {})


def site_facts(aquifer: Aquifer, solute: str) -> Facts:
    """Those of an aquifer are details: its figures go into reports, whose text has the numbers."""
    facts = case_facts(aquifer, "", solute)
    return {name if name == "solute" else _DETAIL + name: text for name, text in facts.items()}


def _layer_details(layers: Layers) -> Facts:
    """Each layer's thickness, coefficients and sorption."""
    details = {}
    for number, (thickness, medium) in enumerate(layers.layers, 1):
        last = number == len(layers.layers)  # its thickness follows from the others'
        own = {"thickness": "" if last else f"thickness {thickness:.4g}"}
        own |= sorption(medium) if isinstance(medium, Medium) else {}
        for name, value in coefficients(medium).items():
            own |= fact(name, value)
        for name, text in own.items():
            details[f"{_DETAIL}{number} {name}"] = text and f"layer {number}: {text}"
    return details


def time_facts(case: Plume | Column | None, time: float) -> Facts:
    """A time, and t* where that exists."""
    star = fact("t*", case.medium.t_star(time)) if case and has_t_star(case.medium) else {}
    return star | fact("t", time)


def time_label(case: Plume | Column | None) -> str:
    """The label of an axis of times, with the way to t* where that exists."""
    if case and has_t_star(case.medium):
        factor = f"{case.medium.t_star(1):.4g} "
        return Label(TIME_LABEL, "{time}", f"  ($t^*$ = {'' if factor == '1 ' else factor}$t$)")
    return TIME_LABEL


def stated(cases: Sequence[Facts]) -> list[Facts]:
    """Each curve's facts, with only the first few details that set it apart from its likes."""
    plain = [{n: text for n, text in facts.items() if not n.startswith(_DETAIL)} for facts in cases]
    found = []
    for facts, own in zip(cases, plain, strict=True):
        alike = [other for other, theirs in zip(cases, plain, strict=True) if theirs == own]
        differing = [
            (name, text)
            for name, text in facts.items()
            if text and any(other.get(name) != text for other in alike)
        ]
        found.append(own | dict(differing[:_MOST_DETAILS]))
    return found
