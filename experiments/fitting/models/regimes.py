"""Starts that give nearly the curve of an optimum at hand, for quite another reason.

Each such regime can hold a minimum of its own. The numbers here decide how surely the best is
found, which benchmarks/fits.py measures.
"""

import itertools
import math
from collections.abc import Collection

import numpy as np

from ..request.space import Starts, Values
from .media import beta
from .starts import respelled

_OTHER_OMEGAS, _OTHER_SHARPNESS, _OTHER_BETAS = (0.3, 3.0, 20.0), (1, 4), (0.1, 0.9)
_MUCH_SHARPER = 5, 25
"""These are tried at the same ω: the solute that never sorbs may pass between the samples."""
_SOONER_SHARPNESS, _SOONER = 10, 1.5
"""A front that is so much sharper is also tried sooner, by this many times the width it loses."""
_KINETIC_OMEGAS = 0.1, 10.0
"""Between these ω, exchange gives a curve a shape of its own."""
_INERT, _INSTANT = 0.03, 5e3
"""Below the first ω, next to nothing is exchanged on the way. The second is near equilibrium."""
_KINETIC_BETA, _KINETIC_SPREAD = 0.7, 0.5
"""A front that dispersion alone has spread is tried with this β, and this share from exchange."""
_SHIFTS, _SHIFTED_SHARPNESS = np.exp(np.linspace(-0.12, 0.12, 17)), (1, 3, 10)


def is_ambiguous(values: Values) -> bool:
    """Whether exchange is so slow or so fast that the curve is almost one of equilibrium."""
    return "omega" in values and not _KINETIC_OMEGAS[0] < values["omega"] < _KINETIC_OMEGAS[1]


def other_regimes(model: str, values: Values, fitted: Collection[str]) -> list[Values]:
    """Values with the same travel time, but slower and faster exchange.

    Every curve of a joint fit gets as many, in one order. One that does not apply is empty.
    """
    if model == "equilibrium":
        return []
    values = values | {"beta": beta(values)}
    # With next to no exchange, what the data have fixed is the speed of the free phase.
    if values.get("omega", 1.0) < _INERT:
        if "velocity" in fitted:
            values |= {name: values[name] / values["beta"] for name in ("velocity", "dispersion")}
        elif model != "one-site":
            values["retardation"] *= values["beta"]
    pairs = [*itertools.product(_OTHER_OMEGAS, _OTHER_SHARPNESS)]
    pairs += itertools.product([values["omega"]] if "omega" in values else [], _MUCH_SHARPER)
    usual = values | {"beta": float(np.clip(values["beta"], *_OTHER_BETAS))}
    others = [usual | {"omega": w, "dispersion": values["dispersion"] / f} for w, f in pairs]
    others += _with_the_same_foot(usual, fitted)
    traded = _respelled(model, _with_the_same_spread(values, fitted)) or [{}]
    return [*traded, *_respelled(model, others)]


def _with_the_same_foot(values: Values, fitted: Collection[str]) -> list[Values]:
    """If one sample lies on the first rise, a sharper front that comes sooner can meet it too."""
    if "beta" not in fitted or "omega" not in values:
        return []
    width = math.sqrt(2 * values["dispersion"] / (values["velocity"] * values["length"]))
    sooner = math.exp(-_SOONER * min(width, 1.0) * (1 - _SOONER_SHARPNESS**-0.5))
    sharper = values["dispersion"] / _SOONER_SHARPNESS
    return [values | {"beta": values["beta"] * sooner, "dispersion": sharper}]


def _with_the_same_spread(values: Values, fitted: Collection[str]) -> list[Values]:
    """Fast exchange spreads a front as a dispersion of vL(1 − β)²/ω does, so they can trade."""
    if "omega" not in values or _INERT <= (omega := values["omega"]) <= 1:
        return []
    advection = values["velocity"] * values["length"]
    spreading = advection * (1 - values["beta"]) ** 2
    kinetic = spreading / omega if omega > 1 else 0.0
    whole = values["dispersion"] + kinetic
    if kinetic > _KINETIC_SPREAD * whole:
        return [values | {"omega": _INSTANT, "dispersion": whole}]
    instant = _KINETIC_BETA if "beta" in fitted else values["beta"]
    omega = advection * (1 - instant) ** 2 / (_KINETIC_SPREAD * whole)
    return [values | {"beta": instant, "omega": omega, "dispersion": (1 - _KINETIC_SPREAD) * whole}]


def shifted(model: str, values: Values, fitted: Collection[str]) -> list[Values]:
    """Values that put a sharp peak elsewhere between the samples, where each place is a minimum."""
    values = {"omega": 1.0} | values | {"beta": beta(values)}
    name, power = ("velocity", -1) if "velocity" in fitted else ("retardation", 1)
    moved = [
        values | {name: values[name] * later**power, "dispersion": values["dispersion"] / sharper}
        for later, sharper in itertools.product(_SHIFTS.tolist(), _SHIFTED_SHARPNESS)
    ]
    return _respelled(model, moved)


def _respelled(model: str, rows: list[Values]) -> list[Values]:
    if not rows:
        return []
    grid: Starts = {name: np.array([row[name] for row in rows]) for name in rows[-1]}
    grid = respelled(model, grid, rows[0]["length"])
    return [dict(zip(grid, row, strict=True)) for row in zip(*grid.values(), strict=True)]
