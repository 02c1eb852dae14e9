"""Fit a sorption model to a measured breakthrough curve."""

import math
import os
import re
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...model import checks
from ...model.checks import Array
from ...model.column import BOUNDARIES, KINDS, Column
from ...model.errors import InputError
from ...model.inlets import (
    Inlet,
    Pulse,
    Series,
    Slug,
    Step,
    highest_level,
    in_time_unit,
    opening_time,
)
from ...model.messages import Message, argument
from ...results.files import PathLike
from ...stochastic.column_kernels import form
from ..reading.curve import Curve
from ..reading.read import read_curve
from .curves import Curves
from .parameters import Unknowns
from .report import Fit
from .search import search
from .uncertainty import Uncertainty

Data = PathLike | Curve | tuple[ArrayLike, ArrayLike]


def _curve(data: Data, pore_volumes: bool) -> Curve:
    if isinstance(data, str | os.PathLike):
        data = read_curve(data)
    elif not isinstance(data, Curve):
        if not isinstance(data, tuple | list) or len(data) != 2:
            raise InputError(
                "data must be a file name, the result of read_curve, or (times, concentrations)"
            )
        times, values = checks.vector("times", data[0]), checks.vector("concentrations", data[1])
        if times.size != values.size:
            raise InputError(
                f"there are {times.size} times but {values.size} concentrations; give one for each"
            )
        order = np.argsort(times, kind="stable")
        data = Curve(times[order], values[order], "time", "concentration", ())
    for name, column in ("times", data.times), ("concentrations", data.concentrations):
        checks.moderate(f"the largest of the {name}", float(np.abs(column).max()))
    return (
        replace(data, time_label="pore volumes")
        if pore_volumes and data.time_label == "time"
        else data
    )


def _check_enough(curve: Curve, inlet: Inlet, unknowns: int) -> None:
    begin = opening_time(inlet)
    later = curve.times > begin
    if (usable := np.unique(curve.times[later]).size) <= unknowns:
        raise InputError(
            f"{usable} distinct times after the inlet opens at {begin:g} cannot determine "
            f"{unknowns} parameters; give at least {unknowns + 1}, or hold some parameters"
        )
    if curve.concentrations[later].max() <= 0:
        raise InputError(
            "no concentration is above 0, so there is nothing to fit; check the columns"
        )


def _suspicions(
    curve: Curve, inlet: Inlet, unknowns: Unknowns, point: Array, r_squared: float
) -> list[str]:
    """Signs that the experiment was described wrongly, which would explain any other warning."""
    found, highest = [], curve.concentrations.max()
    if not unknowns.pore_volumes and re.search(r"pore[\W_]*vol|\bpvs?\b", curve.time_label, re.I):
        found.append(
            f"the times are headed {curve.time_label!r} but were taken as real time; "
            f"set {argument('pore_volumes')} if they are in units of L/v"
        )
    level = highest_level(inlet)
    if not isinstance(inlet, Slug) and highest > 1.3 * level:
        found.append(
            f"the data reach {highest:.4g}, well above the inlet level of {level:g}; "
            f"give the {argument('inlet_concentration')}, in the units of the data"
        )
    if r_squared < 0.9:
        found.append(
            f"the model fits poorly (R^2 = {r_squared:.2f}); "
            "check the inlet's history, the units and the held values"
        )
    if "retardation" in unknowns.names and (value := unknowns.decode(point)["retardation"]) < 0.9:
        found.append(
            f"retardation is {value:.3g}: the solute outruns the water, as only an excluded one "
            "can; check the velocity and the length"
        )
    return found


def fit(
    data: Data,
    model: str = "two-site",
    *,
    length: float,
    inlet: Inlet | None = None,
    velocity: float | None = None,
    dispersion: float | None = None,
    retardation: float | None = None,
    beta: float | None = None,
    omega: float | None = None,
    pore_volumes: bool = False,
    boundary: str = "third-type",
    kind: str = "flux",
    free_decay: float = 0.0,
    adsorbed_decay: float = 0.0,
) -> Fit:
    """Fit the "equilibrium", "one-site" or "two-site" model of a semi-infinite column.

    `data` is a file name, the result of `read_curve`, or (times, concentrations), measured at the
    depth `length`. Each of CXTFIT's v, D, R, β and ω that is given is held, and the rest are
    fitted by least squares; no starting guess is needed. The decay rates are always held.

    The `inlet` defaults to a unit step. With `pore_volumes`, its times and those of the data are
    in units of L/v.
    """
    given = {
        "velocity": velocity,
        "dispersion": dispersion,
        "retardation": retardation,
        "beta": beta,
        "omega": omega,
    }
    held = {name: checks.finite(name, value) for name, value in given.items() if value is not None}
    length = checks.moderate("length", checks.positive("length", length))
    unknowns = Unknowns(model, held, length, bool(pore_volumes), free_decay, adsorbed_decay)
    inlet = Step() if inlet is None else inlet
    checks.instance("inlet", inlet, Step, Pulse, Slug, Series)
    kernel = form(
        checks.one_of("boundary", boundary, BOUNDARIES), checks.one_of("kind", kind, KINDS)
    )
    curve = _curve(data, pore_volumes)
    observed, names = curve.concentrations, unknowns.names
    _check_enough(curve, inlet, len(names))

    curves = Curves(unknowns, inlet, kernel, curve.times)
    optimum = search(curves, observed)
    ssq = float(np.sum((observed - optimum.fitted) ** 2))
    variation = float(np.sum((observed - observed.mean()) ** 2))
    r_squared = 1 - ssq / variation if np.ptp(observed) else math.nan
    uncertainty = Uncertainty(unknowns, optimum, ssq)
    warnings = (
        _suspicions(curve, inlet, unknowns, optimum.point, r_squared) + uncertainty.warnings()
    )
    real_inlet = in_time_unit(inlet, unknowns.time_unit(optimum.point))
    return Fit(
        model=model,
        parameters=uncertainty.parameters(),
        held=held,
        rates=uncertainty.rates(),
        correlations={
            name: dict(zip(names, row, strict=True))
            for name, row in zip(names, uncertainty.correlations.tolist(), strict=True)
        },
        ssq=ssq,
        r_squared=r_squared,
        aic=observed.size * math.log(ssq / observed.size) + 2 * len(names) if ssq else -math.inf,
        points=observed.size,
        pore_volumes=bool(pore_volumes),
        kind=kind,
        column=Column(unknowns.medium(optimum.point), length, real_inlet, boundary=boundary),
        warnings=tuple(map(Message, warnings)),
        notes=curve.notes,
        _data=curve,
        _fitted=optimum.fitted,
        _curves=curves,
        _point=optimum.point,
    )
