"""A case's codes in words."""

from .case import Case

_INLETS = "no inlet", "a slug", "a step", "a pulse", "a series of steps", "an exponential inlet"


def heading(case: Case) -> str:
    """The case's number and its titles."""
    return f"Case {case.number}: {case.title}" if case.title else f"Case {case.number}"


def label(case: Case, name: str) -> str:
    """What one of the output's concentrations is."""
    if name.startswith("var_"):
        return f"variance of {name.removeprefix('var_')}"
    mean = "mean " if case.mode.tubes else ""
    if name == "total":
        return f"{mean}total"
    if name == "c2" and case.mode.tubes and case.nredu == 0:
        return "mean sorbed, Kd × c2"
    return f"{mean}{'flux' if case.kind == 'flux' else 'resident'} {name}"


def setting(case: Case) -> str:
    """The model, what is reported, and the units."""
    mode, (first, second) = case.mode, case.production
    weighted = " weighted by flow" if mode.tubes and case.modc == 2 else ""
    sources = [
        _INLETS[case.modb] + (" of equal mass in each tube" if case.equal_mass else ""),
        "an initial profile" if case.initial.levels else "",
        "production" if first.levels or second.levels else "",
    ]
    sorbed = mode.tubes and mode.kinetic and case.nredu == 0
    units = [
        ", ".join(case.labels),
        f"L = {case.length:g}" if mode.kinetic or case.nredu >= 2 else "",
        f"rho/theta = {case.density:g}" if mode.tubes else "",
        "c2 is the sorbed concentration" if sorbed and case.kind != "total" else "",
    ]
    return (
        f"The {mode.name} model (MODE {case.mode_code}) with {', '.join(filter(None, sources))}\n"
        f"Reported: {case.kind} concentration{weighted}, {'first' if case.modc >= 5 else 'third'}"
        f"-type inlet (MODC {case.modc})\nIn terms of: {', '.join(filter(None, units))}"
    )
