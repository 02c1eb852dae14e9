"""From the numbers of one run to a problem of ours, through `schema.read`."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...model import schema
from ...model.aquifer.description import Aquifer
from ...model.aquifer.plain import Places, prepare_aquifer
from ...model.chain import Chain, solutes_of
from ...model.column import Column
from ...model.errors import InputError, LimitError
from ...model.flow import MAX_CHANGES, Flow
from ...model.inlets import Exponential, Inlet, Series, Step, feeds, inlet_level
from ...model.layers import Layers
from ...model.medium import Medium, coefficients
from ...model.storage import Decay, resorbed
from . import keys
from .consistency import layers_of, named_sources
from .study import Table

_DAY = 1.0
_MOST_DOSES = 1_000


class Scenario(NamedTuple):
    """A `problem` with its `wells`, each solute's limit or NaN, and the `flux` of water, θv."""

    problem: Aquifer | Column
    wells: list[Places]
    limits: list[float]
    flux: float
    last_start: float
    """When a source last starts. That of a dose which repeats is infinite."""


@contextmanager
def _under(key: str) -> Iterator[None]:
    """Put a key before the library's refusals."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{key}: {error}") from None


def _flow(water: Table, until: float) -> tuple[float, Flow]:
    """The usual drainage, and the factors of it. A list of rates repeats."""
    if not isinstance(record := water["drainage"], dict):
        return record, Flow()
    rates = np.array(record["rates"])
    if "times" in record:
        times = np.array(record["times"])
        if times[0] > 0 or 2 * times[-1] - times[max(times.size - 2, 0)] < until * (1 - 1e-2):
            raise InputError("the record must begin by the time 0, and go on until report.until")
        kept = slice(int(times.searchsorted(0, "right")) - 1, int(times.searchsorted(until)))
        times, rates = np.maximum(times[kept], 0), rates[kept]
    elif until / record["every"] <= MAX_CHANGES:
        times = np.arange(0, until * (1 - 1e-9), record["every"])
        rates = np.resize(rates, times.size)
    else:
        raise LimitError(f"its changes are past the limit of {MAX_CHANGES:,}; take longer periods")
    if not rates.any():
        raise InputError("its rates are all 0; give some drainage")
    usual = float(rates.mean()) if np.ptp(rates) else float(rates[0])
    if not rates[-1]:  # a dose that is still waiting for drainage enters after the end
        times, rates = np.append(times, until), np.append(rates, usual)
    return usual * record.get("factor", 1.0), Flow(
        times.tolist(), (rates / usual).tolist(), water.get("diffusion", 0.0)
    )


def _medium(solute: Table, number: int, layer: Table, velocity: float, dispersion: float) -> Medium:
    """That of a solute in the layer of this number."""
    own = {k: v[min(number, len(v) - 1)] if isinstance(v, list) else v for k, v in solute.items()}
    lives = (
        own.get(name, own.get("half_life", math.inf))
        for name in ("water_half_life", "sorbed_half_life")
    )
    decay = Decay(*(layer.get("decay_factor", 1.0) * math.log(2) / life for life in lives))
    if "fit" in own:
        return _fitted(own, layer, velocity, dispersion, decay)
    return Medium.from_kd(
        velocity=velocity,
        dispersion=dispersion,
        porosity=layer["porosity"],
        bulk_density=layer.get("bulk_density", 0.0),
        kd=own["koc"] * layer["organic_carbon"] if "koc" in own else own.get("kd", 0.0),
        equilibrium_fraction=own.get("equilibrium_fraction"),
        mass_transfer_rate=own.get("mass_transfer_rate"),
        immobile_water=layer.get("immobile_water", 0.0),
        water_decay=decay.water_decay,
        sorbed_decay=decay.sorbed_decay,
    )


def _fitted(
    solute: Table, layer: Table, velocity: float, dispersion: float, decay: Decay
) -> Medium:
    """A fit's sorption in the study's water. Its own decay holds unless the study gives one."""
    fit, factor = solute["fit"], layer.get("decay_factor", 1.0)
    if isinstance(fit["soil"], Layers) or fit["soil"].isotherm:
        raise InputError("a study needs a fit of one linear medium; fit such a model, or give a kd")
    media = solutes_of(fit["soil"])
    if len(media) > 1 and fit.get("curve") not in media:
        raise InputError(f"the fit holds a chain; set its curve to one of {', '.join(media)}")
    found = coefficients(
        schema.in_units(
            media.get(fit.get("curve", "")) or next(iter(media.values())),
            fit["length_unit"],
            fit["time_unit"],
        )
    )
    if not any("half_life" in key for key in solute):
        decay = Decay(factor * found.free_decay, factor * found.instant_decay)
    solid = 1.0
    if "porosity" in fit:
        solid = layer["bulk_density"] / layer["porosity"] / (fit["bulk_density"] / fit["porosity"])
    return Medium.of(
        replace(resorbed(found, solid, decay), velocity=velocity, dispersion=dispersion)
    )


def _chain(tree: Table, number: int, layer: Table, velocity: float) -> Chain:
    water, media, yields = tree["water"], {}, dict[tuple[str, str], float]()
    dispersion = layer.get("dispersivity", water["dispersivity"][0]) * velocity + water.get(
        "diffusion", 0.0
    )
    if not dispersion:
        key = f"layers[{number + 1}]" if "dispersivity" in layer else "water"
        raise InputError(f"{key}.dispersivity must be above 0 along the flow; give a length")
    # Then the solute's rate is that of the immobile water, and no sign of slow sites here.
    only_elsewhere = not layer.get("immobile_water") and any(
        "immobile_water" in one for one in layers_of(tree)
    )
    for name, solute in tree["solutes"].items():
        if only_elsewhere:
            solute = {"equilibrium_fraction": 1.0} | solute
        with _under(f"solutes.{name}"):
            media[name] = _medium(solute, number, layer, velocity, dispersion)
        pairs = zip(solute.get("parent", []), solute.get("yield", []), strict=True)
        yields |= {(parent, name): share for parent, share in pairs}
    with _under("solutes"):
        return Chain(media, yields, in_place=all(one.mobile_fraction < 1 for one in media.values()))


def _history(source: Table, level: float) -> Inlet:
    if "half_life" in source:
        return Exponential(math.log(2) / source["half_life"], level) if level else Step(0)
    start, end = (
        source.get("start", 0.0),
        source.get("start", 0.0) + source.get("duration", math.inf),
    )
    if not level or (start, end) == (0, math.inf):
        return Step(level)
    return Series([start, end], [level, 0]) if end < math.inf else Series([start], [level])


def _amounts(source: Table, tree: Table) -> tuple[str, dict[str, float]]:
    """A source's kind, and its amount of each solute. One alone is the first solute's."""
    (kind,) = source.keys() & keys.AMOUNTS.keys()
    return kind, {
        name or next(iter(tree["solutes"])): amount for name, amount in source[kind].items()
    }


def _in_aquifer(source: Table, tree: Table) -> Any:
    kind, amounts = _amounts(source, tree)
    sizes = {
        key: source[key] for key in ("length", "width", "depth", "top", "x", "y") if key in source
    }
    histories = {"by_solute": [[name, _history(source, level)] for name, level in amounts.items()]}
    if kind == "concentration":
        return schema.read({"kind": "patch", "inlet": histories, **sizes})
    if kind == "rate":
        return schema.read(
            {"kind": "leak", "rate": histories, "z": sizes.pop("depth", 0.0), **sizes}
        )
    return schema.read({"kind": "spill", "mass": {"by_solute": list(amounts.items())}, **sizes})


def _doses(source: Table, dose: float, flux: float, flow: Flow, until: float) -> Iterator[Inlet]:
    """Each enters with the drainage of its day, or else of the next day that has any."""
    days = source.get("on", [0.0])
    if "every" in source:
        if until / source["every"] > _MOST_DOSES:
            raise LimitError(
                f"it repeats more than the limit of {_MOST_DOSES:,} times; give a concentration"
            )
        days = np.arange(days[0], until, source["every"]).tolist() or days
    for day in days if dose else ():
        wet = next(p for p in flow.periods() if p.factor and p.end > day + 1e-6 * _DAY)
        span = [start := max(day, wet.start), start + _DAY]
        yield Series(span, [dose / (flux * np.diff(flow.throughput(span)).item()), 0])


def _summed(inlets: list[Inlet]) -> Inlet:
    if len(inlets) <= 1:
        return inlets[0] if inlets else Step(0)
    if any(isinstance(one, Exponential) for one in inlets):
        raise InputError("in a column, a source with a half_life must be its solute's only one")
    times = np.unique(np.concatenate([[0], *(feed.times for one in inlets for feed in feeds(one))]))
    levels = sum(
        inlet_level(one, (times + np.append(times[1:], 2 * times[-1] + 1)) / 2) for one in inlets
    )
    return Series(times.tolist(), np.asarray(levels).tolist())


def _column(tree: Table, depths: list[float]) -> tuple[Column, float]:
    water, layers, until = tree["water"], layers_of(tree), tree["report"]["until"]
    with _under("water.drainage"):
        flux, flow = (
            _flow(water, until)
            if "drainage" in water
            else (water["velocity"] * layers[0]["porosity"], Flow())
        )
    chains = [_chain(tree, i, layer, flux / layer["porosity"]) for i, layer in enumerate(layers)]
    inlets: dict[str, list[Inlet]] = {name: [] for name in tree["solutes"]}
    for key, source in named_sources(tree).items():
        kind, amounts = _amounts(source, tree)
        with _under(key):
            for name, amount in amounts.items():
                given = (
                    _doses(source, amount, flux, flow, until)
                    if kind == "dose"
                    else [_history(source, amount)]
                )
                inlets[name] += (one for one in given if feeds(one))
    medium: Any = chains[0]
    length = max(depths)
    if chains[1:]:
        thicknesses = [layer["thickness"] for layer in layers]
        medium, length = (
            {"layers": list(zip(thicknesses, chains, strict=True))},
            math.fsum(thicknesses),
        )
    with _under("the source"):
        inlet = {"by_solute": [[name, _summed(each)] for name, each in inlets.items()]}
        described = {"medium": medium, "length": length, "inlet": inlet, "flow": flow}
        return schema.read(described | {"outlet": "semi-infinite"}), flux


def _aquifer(tree: Table) -> tuple[Aquifer, float]:
    water, (soil,), sources = tree["water"], layers_of(tree), []
    velocity, diffusion = water["velocity"], water.get("diffusion", 0.0)
    for key, source in named_sources(tree).items():
        with _under(key):
            sources.append(_in_aquifer(source, tree))
    described = {
        "medium": _chain(tree, 0, soil, velocity),
        "source": sources,
        "lateral_dispersion": water["dispersivity"][1] * velocity + diffusion,
        "vertical_dispersion": water["dispersivity"][2] * velocity + diffusion,
        "thickness": soil.get("thickness"),
        "porosity": soil["porosity"],
    }
    with _under("the source"):
        return schema.read(described), velocity * soil["porosity"]


def _well(key: str, well: Table, tree: Table, is_aquifer: bool) -> Places:
    x, screen = (
        well["x" if "x" in well else "depth"],
        well.get("screen", [0.0]) if is_aquifer else [0.0],
    )
    if x <= 0 and any(
        not is_aquifer or "concentration" in one for one in named_sources(tree).values()
    ):
        raise InputError(f"{key}.x must be above 0, which is downstream of the source")
    if screen[0] > screen[-1]:
        raise InputError(
            f"{key}.screen must have its top first; depths count down from the water table"
        )
    if is_aquifer and screen[-1] > tree["soil"].get("thickness", math.inf):
        raise InputError(f"{key}.screen reaches below the base; keep it within soil.thickness")
    return Places(*(np.array([at]) for at in (x, well.get("y", 0.0), screen[0], screen[-1])))


def translated(tree: Table) -> Scenario:
    """The problem of a run. Its solutes are always a chain, and so have their names."""
    is_aquifer = len(tree["water"]["dispersivity"]) == 3
    wells = [_well(f"wells.{name}", one, tree, is_aquifer) for name, one in tree["wells"].items()]
    problem, flux = _aquifer(tree) if is_aquifer else _column(tree, [one.x.item() for one in wells])
    limits = [solute.get("limit", math.nan) for solute in tree["solutes"].values()]
    starts = (
        math.inf if "every" in one else max(one.get("on", [one.get("start", 0.0)]))
        for one in named_sources(tree).values()
    )
    return Scenario(problem, wells, limits, flux, max(starts))


def unfed(tree: Table, problem: Aquifer | Column) -> Iterator[str]:
    """Warnings of parents that give nothing, and of solutes that get nothing."""
    fillings = problem.fillings if isinstance(problem, Column) else [problem.medium]
    decaying = {
        name
        for filling in fillings
        for name, medium in solutes_of(filling).items()
        if medium.free_decay or medium.adsorbed_decay
    }
    sourced = {name for one in named_sources(tree).values() for name in _amounts(one, tree)[1]}
    for name, solute in tree["solutes"].items():
        for parent in (one for one in solute.get("parent", []) if one not in decaying):
            yield f"solutes.{parent} does not decay, so {name} gets nothing; give it a half-life"
        if name not in sourced and "parent" not in solute:
            yield (
                f"solutes.{name} has no source and no parent, so it is 0 throughout; an amount "
                f"that names no solute is the first one's, so name it, as in {{ {name} = … }}"
            )


def check_wells(scenario: Scenario, names: list[str]) -> None:
    """Refuse a well at which the problem has no concentration."""
    if isinstance(scenario.problem, Aquifer):
        plain = prepare_aquifer(scenario.problem)
        for name, well in zip(names, scenario.wells, strict=True):
            with _under(f"wells.{name}"):
                plain.check(well)
