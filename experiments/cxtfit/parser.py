"""The blocks of a file, A to H. Each value is checked where it stands, for the line's number."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from ...model.errors import LimitError
from ...model.tubes import MAX_SIGMA
from .case import INLET_PARAMETERS, MODES, Case, Mode, Search, Shape
from .lexer import Lines
from .points import MAX_POINTS, grid, observations
from .shapes import exponential, initial, production, switches

MAX_CASES = 1_000
_POSITIVE = "v", "D", "R"
_NOTES = 5
"""A case keeps this many of the lexer's notes."""


def parse(text: str) -> list[Case]:
    """All the cases of a file."""
    lines = Lines(text)
    (count,) = lines.integers("NC")
    if count < 1:
        raise lines.error(f"NC, the number of cases, must be 1 or more, not {count}")
    if count > MAX_CASES:
        raise lines.error(
            f"NC = {count:,} cases is past the limit of {MAX_CASES:,}; split the file", LimitError
        )
    cases, room = [], MAX_POINTS
    for lines.case in range(1, count + 1):
        cases.append(_case(lines, room))
        room -= cases[-1].points.z.size
    return cases


def _case(lines: Lines, room: int) -> Case:
    first, lines.notes = lines.number + 1, []
    lines.begin("A", "the titles", headings=1)
    title = "\n".join(filter(None, [lines.title(), lines.title()]))
    lines.skip(1, "INVERSE, MODE and NREDU")
    inverse, code, nredu = lines.codes(INVERSE=(-1, 0, 1), MODE=range(1, 9), NREDU=range(4))
    mode = MODES[code := 8 if code == 7 else code]
    lines.skip(1, "MODC")
    modc, length = _concentration(lines, with_length=mode.kinetic or nredu >= 2)

    search = _search(lines, mode) if inverse == 1 else None
    lines.begin("C", "the transport parameters")
    names = [*mode.parameters, "rho/theta"] if mode.tubes else [*mode.parameters]
    values = dict(zip(names, lines.record(names, kept=False), strict=True))
    _check_parameters(lines, mode, values, search)
    density = values.pop("rho/theta", 0.0)
    search = search and _with_flags(lines, search, mode.parameters)

    modb, inlet, equal_mass = _inlet(lines, mode, values)
    if search and search.inlet_too and modb in INLET_PARAMETERS:
        search = _with_flags(lines, search, INLET_PARAMETERS[modb])
    start, sources = initial(lines), production(lines, mode.kinetic)
    points = observations(lines, search.iterations > 0, room) if search else grid(lines, room)
    notes = lines.notes[:_NOTES]
    if more := len(lines.notes) - len(notes):
        notes.append(f"and so on, {more:,} more")
    return Case(
        number=lines.case,
        line=first,
        title=title,
        inverse=inverse,
        mode_code=code,
        nredu=nredu,
        modc=modc,
        length=(float(points.z.max()) if length is None else length) or 1.0,
        values=values,
        density=density,
        search=search,
        modb=modb,
        inlet=inlet,
        equal_mass=equal_mass,
        initial=start,
        production=sources,
        points=points,
        notes=tuple(notes),
    )


def _concentration(lines: Lines, with_length: bool) -> tuple[int, float | None]:
    """MODC, and ZL if it is read."""
    modc, *length = lines.record(["MODC", "ZL"] if with_length else ["MODC"], integers=["MODC"])
    lines.check_code("MODC", int(modc), range(1, 7))
    return int(modc), lines.not_negative("ZL", length[0]) if length else None


def _search(lines: Lines, mode: Mode) -> Search:
    lines.begin("B", "MIT, ILMT and MASS")
    iterations, bounded, inlet_too = lines.codes(MIT=None, ILMT=(0, 1), MASS=(0, 1))
    search = Search(int(lines.not_negative("MIT", iterations)), bool(bounded), bool(inlet_too))
    if not mode.kinetic:
        return search
    lines.skip(1, "MNEQ and MDEG")
    mneq, mdeg = lines.codes(MNEQ=range(4), MDEG=range(4))
    acts, share = iterations > 0 and not mode.tubes, 1.0
    if mneq == 3 and acts and not bounded:
        raise lines.error("MNEQ = 3 bounds beta, so it needs ILMT = 1 and the lines of bounds")
    if mneq == 3 or (mneq == 0 and mdeg >= 2):
        lines.skip(1, "PHIM")
        (share,) = lines.record(["PHIM"])
        if acts and not 0 < share <= 1:
            raise lines.error(
                f"PHIM, the mobile share of the water, must be above 0 and at most 1, not {share:g}"
            )
    return replace(search, mneq=mneq, mdeg=mdeg, mobile_water=share)


def _faults(mode: Mode, values: dict[str, float], ignored: Collection[str]) -> Iterator[str]:
    """Whatever would stop CXTFIT too, and a σ past our limit."""
    for name, value in values.items():
        if name in ignored:
            continue
        if name == "rho":
            if abs(value) > 1:
                yield f"the correlation rho must lie between -1 and 1, not {value:g}"
        elif name == "beta" and not 0 < value < 1:
            yield f"beta must lie between 0 and 1, not {value:g}; for equilibrium use MODE 1"
        elif value <= 0 and (name in _POSITIVE or (name == "omega" and not mode.tubes)):
            yield f"{name} must be greater than 0, not {value:g}"
        elif value < 0:
            yield f"{name} must be 0 or more, not {value:g}"
        elif name.startswith("s") and value > MAX_SIGMA:
            yield f"{name} = {value:g} is past the limit of {MAX_SIGMA:g} for the σ of a logarithm"
    if mode.paired and not (values["sv"] or values[mode.paired]):
        yield f"sv and {mode.paired} are both 0, so no tube differs; use MODE {1 + mode.kinetic}"
    if mode.tubes and values["sK"] and not values["Kd"]:
        yield f"sK is {values['sK']:g} but Kd is 0; give a Kd, or set sK to 0"


def _check_parameters(
    lines: Lines, mode: Mode, values: dict[str, float], search: Search | None
) -> None:
    one_site = search is not None and search.iterations > 0 and search.mneq == 1
    if fault := next(_faults(mode, values, ["beta"] if one_site else []), None):
        raise lines.error(fault)
    for name, value in values.items():
        lines.not_negative(name, abs(value))


def _with_flags(lines: Lines, search: Search, names: Sequence[str]) -> Search:
    """The search with the flags of these parameters, and their bounds if there are any."""
    flags = lines.codes(**{f"the flag of {name}": (0, 1) for name in names})
    flagged = search.flagged | {name for name, flag in zip(names, flags, strict=True) if flag}
    bounds = dict(search.bounds)
    if search.bounded:
        ends = [
            lines.record([f"the {end} of {n}" for n in names]) for end in ("minimum", "maximum")
        ]
        for name, low, high in zip(names, *ends, strict=True):
            if low > high and name in flagged:
                raise lines.error(
                    f"the maximum of {name}, {high:g}, is below its minimum, {low:g}; swap them, "
                    "or make them equal for no bounds"
                )
            if low < high:
                bounds[name] = low, high
    return replace(search, flagged=flagged, bounds=bounds)


def _inlet(lines: Lines, mode: Mode, values: dict[str, float]) -> tuple[int, Shape, bool]:
    """MODB, its shape and MASSST. The values that could be fitted are put among the `values`."""
    lines.begin("D", "MODB")
    (modb,) = lines.codes(MODB=range(7))
    if modb == 6:
        raise lines.error(
            "MODB 6 is a function compiled into CXTFIT, which the file does not define; give the "
            "inlet's curve as steps with MODB 4, or use `sorbflow breakthrough --inlet-file` or "
            "sf.Series.from_samples"
        )
    if modb not in INLET_PARAMETERS:
        return (
            modb,
            switches(lines) if modb == 4 else exponential(lines) if modb else Shape(),
            False,
        )
    names = [*INLET_PARAMETERS[modb], *(["MASSST"] if mode.tubes and modb != 2 else [])]
    values |= dict(zip(names, lines.record(names, integers=["MASSST"]), strict=True))
    lines.not_negative("the pulse's duration T2", values.get("T2", 0.0))
    return modb, Shape(), bool(lines.check_code("MASSST", int(values.pop("MASSST", 0)), (0, 1)))
