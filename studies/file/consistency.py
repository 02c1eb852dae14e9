"""The keys that go together in a study, and those that exclude each other."""

from collections.abc import Iterator

from . import keys
from .study import Table
from .values import known, refuse

_HISTORY = "start", "duration", "half_life"
_SOURCE_KEYS = {
    (True, "concentration"): (("width", "depth"), ("top", "y", *_HISTORY)),
    (True, "rate"): ((), ("x", "y", "depth", *_HISTORY)),
    (True, "mass"): (("length", "width", "depth"), ("top", "x", "y")),
    (False, "concentration"): ((), _HISTORY),
    (False, "dose"): ((), ("on", "every")),
}
"""What each kind of source needs and what it may have, in an aquifer and in a column."""
_ACROSS = "width", "depth", "top", "y", "screen"
_TO_AQUIFER = "give water.dispersivity three values for an aquifer"


def _one_of(key: str, table: Table, names: tuple[str, ...], needed: bool = True) -> str | None:
    given = [name for name in names if name in table]
    if given[1:]:
        raise refuse(key, f"has both {given[0]} and {given[1]}; keep one of them")
    if needed and not given:
        raise refuse(key, f"needs one of {', '.join(names)}; add it")
    return given[0] if given else None


def _require(key: str, table: Table, names: tuple[str, ...], reason: str) -> None:
    for name in (name for name in names if name not in table):
        raise refuse(f"{key}.{name}", f"is missing; {reason}")


def named_sources(tree: Table) -> dict[str, Table]:
    """The sources, by their keys."""
    if "source" in tree:
        return {"source": tree["source"]}
    return {f"sources.{name}": source for name, source in tree["sources"].items()}


def layers_of(tree: Table) -> list[Table]:
    """Each layer's keys, with those of the soil where it has none."""
    return [tree.get("soil", {}) | layer for layer in tree.get("layers", [{}])]


def _check_water(tree: Table, is_aquifer: bool) -> None:
    water = tree["water"]
    if len(water["dispersivity"]) == 2:
        raise refuse(
            "water.dispersivity", "has two values; give one for a column, or three for an aquifer"
        )
    flow = _one_of("water", water, ("velocity", "drainage"))
    if is_aquifer and (flow == "drainage" or "layers" in tree):
        key = "water.drainage" if flow == "drainage" else "layers"
        raise refuse(
            key,
            "cannot go with an aquifer, which has one soil and one velocity; leave it out, or give "
            "one dispersivity",
        )
    if "layers" in tree and flow == "velocity":
        raise refuse(
            "water.velocity", "would differ from layer to layer; give water.drainage instead"
        )
    if isinstance(record := water.get("drainage"), dict):
        for pair in (
            ("file", "every"),
            *(("rates", n) for n in ("column", "time_unit", "rate_unit")),
        ):
            _one_of("water.drainage", record, pair, needed=False)
        if _one_of("water.drainage", record, ("rates", "file")) == "rates":
            _require(
                "water.drainage",
                record,
                ("every",),
                'say how long each rate lasts, as in "1 month"',
            )
        else:
            _require("water.drainage", record, ("rate_unit",), 'give it as in "mm/d"')


def _check_solute(key: str, solute: Table, tree: Table) -> None:
    layers = layers_of(tree)
    sorption = _one_of(key, solute, ("kd", "koc", "fit"), needed=False)
    for name in "water_half_life", "sorbed_half_life":
        _one_of(key, solute, ("half_life", name), needed=False)
    for name in "equilibrium_fraction", "mass_transfer_rate":
        _one_of(key, solute, ("fit", name), needed=False)
    needs = {"kd": ("bulk_density",), "koc": ("bulk_density", "organic_carbon")}.get(
        sorption or "", ()
    )
    if sorption == "fit" and solute["fit"].keys() & (both := ("porosity", "bulk_density")):
        _require(
            f"{key}.fit",
            solute["fit"],
            needs := both,
            "the fitted column's porosity and bulk density go together",
        )
    for number, layer in enumerate(layers, 1):
        _require(
            f"layers[{number}]" if "layers" in tree else "soil",
            layer,
            needs,
            f"{key}.{sorption} needs it",
        )
        if "immobile_water" in layer:
            if sorption == "fit":
                raise refuse(
                    f"{key}.fit",
                    "brings its own exchange, so it cannot go with immobile_water; leave out one",
                )
            _require(
                key, solute, ("mass_transfer_rate",), "immobile water needs its rate of exchange"
            )
    if any(share != 1 for share in solute.get("equilibrium_fraction", [])):
        _require(
            key, solute, ("mass_transfer_rate",), "the sites that are not in equilibrium need it"
        )
    for name, given in solute.items():
        if (
            name not in ("parent", "yield")
            and isinstance(given, list)
            and len(given) not in (1, len(layers))
        ):
            raise refuse(
                f"{key}.{name}", f"has {len(given)} values; give one, or one for each layer"
            )
    parents = [
        known(f"{key}.parent: the study", name, tree["solutes"], "solute")
        for name in solute.get("parent", [])
    ]
    if parents:
        _require(key, solute, ("yield",), "by mass it includes the ratio of the molar masses")
    if len(solute.get("yield", [])) != len(set(parents)) or len(set(parents)) < len(parents):
        raise refuse(f"{key}.yield", "needs one value for each parent; name each parent once")


def _check_source(key: str, source: Table, tree: Table, is_aquifer: bool) -> Iterator[str]:
    kind = _one_of(key, source, tuple(keys.AMOUNTS))
    assert kind
    if (is_aquifer, kind) not in _SOURCE_KEYS:
        remedy = "give water.dispersivity one value for a column" if is_aquifer else _TO_AQUIFER
        raise refuse(
            f"{key}.{kind}", f"is not for {'an aquifer' if is_aquifer else 'a column'}; {remedy}"
        )
    needed, optional = _SOURCE_KEYS[is_aquifer, kind]
    _require(key, source, needed, f"a source with a {kind} needs {' and '.join(needed)}")
    for name in (name for name in source if name not in (kind, *needed, *optional)):
        if is_aquifer or name not in _ACROSS:
            raise refuse(
                f"{key}.{name}",
                f"does not go with a {kind}; choose from {', '.join(needed + optional)}",
            )
        yield f"{key}.{name}"
    for name in "start", "duration":
        _one_of(key, source, ("half_life", name), needed=False)
    if "every" in source and source.get("on", [0])[1:]:
        raise refuse(
            f"{key}.every", "repeats one day, but there are several; leave out one of them"
        )
    for name in filter(None, source[kind]):
        known(f"{key}.{kind}: the study", name, tree["solutes"], "solute")


def _check_well(key: str, well: Table, is_aquifer: bool) -> Iterator[str]:
    if is_aquifer:
        _require(key, well, ("x",), 'give its distance along the flow, as in "300 m"')
        if "depth" in well:
            raise refuse(f"{key}.depth", "is for a column; in an aquifer give its screen")
    else:
        _one_of(key, well, ("depth", "x"))
        yield from (f"{key}.{name}" for name in ("y", "screen") if name in well)


def check(tree: Table) -> list[str]:
    """Refuse keys that cannot go together, and return warnings of those that do nothing."""
    is_aquifer, idle = len(tree["water"]["dispersivity"]) == 3, list[str]()
    _one_of("the study", tree, ("source", "sources"))
    _check_water(tree, is_aquifer)
    for number, layer in enumerate(layers_of(tree), 1):
        _require(
            f"layers[{number}]" if "layers" in tree else "soil",
            layer,
            ("porosity",),
            "give it as in 0.3",
        )
    for name, solute in tree["solutes"].items():
        _check_solute(f"solutes.{name}", solute, tree)
    for key, source in named_sources(tree).items():
        idle += _check_source(key, source, tree, is_aquifer)
    for name, well in tree["wells"].items():
        idle += _check_well(f"wells.{name}", well, is_aquifer)
    if not is_aquifer and "thickness" in tree.get("soil", {}):
        idle.append("soil.thickness")
    if not idle:
        return []
    return [
        f"with one dispersivity this is a column, which has no use for {', '.join(idle)}; "
        + _TO_AQUIFER
    ]
