"""A case's codes in words."""

from .case import Case

_INLETS = "no inlet", "a slug", "a step", "a pulse", "a series of steps", "an exponential inlet"


def heading(case: Case) -> str:
    """The case's number and its titles."""
    return f"Case {case.number}" + f": {case.title}" * bool(case.title)


def label(case: Case, name: str) -> str:
    """What one of the output's concentrations is."""
    if name.startswith("var_"):
        return f"variance of {name.removeprefix('var_')}"
    mean = "mean " * case.mode.tubes
    if name == "total":
        return f"{mean}total"
    if name == "c2" and case.mode.tubes and case.nredu == 0:
        return "mean sorbed, Kd × c2"
    return f"{mean}{'flux' if case.kind == 'flux' else 'resident'} {name}"


def setting(case: Case) -> str:
    """The model, what is reported, and the units."""
    mode, (first, second) = case.mode, case.production
    reported = f"{case.kind} concentration" + " weighted by flow" * (mode.tubes and case.modc == 2)
    causes = [
        _INLETS[case.modb] + " of equal mass in each tube" * case.equal_mass,
        "an initial profile" * bool(case.initial.levels),
        "production" * bool(first.levels or second.levels),
    ]
    sorbed = mode.tubes and mode.kinetic and case.nredu == 0
    units = [
        ", ".join(case.labels),
        f"L = {case.length:g}" * (mode.kinetic or case.nredu >= 2),
        f"rho/theta = {case.density:g}" * mode.tubes,
        "c2 is the sorbed concentration" * (sorbed and case.kind != "total"),
    ]
    return (
        f"The {mode.name} model (MODE {case.mode_code}) with {', '.join(filter(None, causes))}\n"
        f"Reported: {reported}, {'first' if case.modc >= 5 else 'third'}-type inlet "
        f"(MODC {case.modc})\nIn terms of: {', '.join(filter(None, units))}"
    )
