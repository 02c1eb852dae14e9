"""Where the file, or the mere size of the readings, contradicts the experiment's description."""

import re
from collections.abc import Iterator

import numpy as np

from ....model.inlets import Exponential, Series, Slug
from ....model.messages import argument
from ...reading.notation.headings import names_pore_volumes, time_unit_in
from .findings import Finding, fitted
from .refits import Examined, Outcome

_ABOVE = 1.3
"""Noise, and the flux through a first-type inlet, do not lift a curve this far above its inlet."""
_DISPERSED = 10.0
"""The outlet changes a curve's variance, and so the fitted D, by about 1/Pe: here by a tenth."""
_UNSTEADY = 0.15
"""A flow that varies by more than this share is more than a pump's or a balance's scatter."""
_FLOW = re.compile(
    r"(q|(volumetric |mass )?flow ?(rate)?|discharge|pump(ing)? rate)\b", re.IGNORECASE
)
_BED_VOLUMES = re.compile(r"bed[ _-]?vol|\bBVs?\b", re.IGNORECASE)
_OF_THE_LAYOUT = {"each", "time_column", "depth_column"}


def of_the_reader(fit: Examined) -> Iterator[Finding]:
    """What the reader had to guess, unless the user has since settled it."""
    for warning in fit.record.curve.warnings:
        if "start" not in warning.arguments:
            yield Finding(warning, warning.marked)
        elif "start" not in fit.request.given:
            yield Finding("start", warning.marked)


def other_layout(fit: Examined) -> Iterator[Finding]:
    """A misfit where the file seems to hold several curves or no times.

    Replicates may be pooled on purpose, so in a good fit those signs are only remarks.
    """
    if not all(one.is_clean for one in fit.every_curve):
        layout = [one for one in fit.record.curve.warnings if _OF_THE_LAYOUT & {*one.arguments}]
        yield from (Finding(warning, warning.marked) for warning in layout)
        yield from unheeded_depth(fit) if fit.is_joint else ()


def unheeded_flow(fit: Examined) -> Iterator[Finding]:
    """A column of the file that shows a flow which varies, in a fit under a steady one."""
    curve, experiment = fit.record.curve, fit.named and fit.named.experiment
    if not experiment or experiment.pore_volumes or len(experiment.flow.periods()) > 1:
        return
    for heading in filter(_FLOW.match, curve.varying):
        rates = curve.companion(heading).between(*curve.times[[0, -1]])
        low, high = np.quantile(rates.concentrations, [0.05, 0.95])
        column = f"column:{heading}"
        if high > (1 + _UNSTEADY) * low >= 0:
            yield Finding(
                "flow",
                f"the column {heading!r} goes from {low:.3g} to {high:.3g}, but the flow was taken "
                f"to be steady; if that is the flow, set {argument('flow=')}{column!r}",
            )


def wrong_kind_of_time(fit: Examined) -> Iterator[Finding]:
    """A heading in pore volumes or bed volumes in a fit in real time, or the reverse."""
    label, experiment = fit.record.curve.time_label, fit.request.experiment
    headed, told = names_pore_volumes(label), experiment.pore_volumes
    flag, of_bed = experiment.volumes_argument, experiment.porosity < 1
    remedy = None
    if _BED_VOLUMES.search(label):
        if not of_bed:
            remedy = f"set {argument('bed_volumes')}, which needs the {argument('porosity')}"
    elif headed and not told:
        remedy = f"set {flag} if they are in units of L/v"
    elif told and not headed and time_unit_in(label):
        remedy = (
            f"leave out {flag}" if of_bed else f"leave out {flag} unless they are in units of L/v"
        )
    if remedy and fit.named:
        taken = f"{'bed' if of_bed else 'pore'} volumes" if told else "real time"
        yield Finding("time", f"the times are headed {label!r} but were taken as {taken}; {remedy}")


def unheeded_depth(fit: Examined) -> Iterator[Finding]:
    """A file that says where its readings were taken, in a fit that puts them at the outlet."""
    stated = fit.record.curve._stated_depth
    if not stated or not fit.named or "depth" in fit.request.given or fit.record.depths is not None:
        return
    (heading, depth), length = stated, fit.held["length"]
    if not np.isclose(depth, length):
        yield Finding(
            "depth",
            f"the column {heading!r} says {depth:g}, but the readings were taken to be from the "
            f"length of {length:g}; set {argument('depth_column=')}{heading!r} if that is their "
            f"distance from the inlet, and if not give the {argument('depth')}",
        )


def above_the_inlet(fit: Examined) -> Iterator[Finding]:
    """Data that no column could give from this inlet."""
    model, held = fit.named, fit.held
    if not model or model.experiment.kind == "total" or isinstance(model.shape, Slug):
        return
    if fit.is_daughter:  # a yield may be above 1
        return
    levels_are_known = not model.fitted & {"inlet_concentration", "initial"}
    if not levels_are_known or model.experiment.inlet_background is not None:
        return
    fed = held.get("inlet_concentration", 0.0)
    if isinstance(model.shape, Series):
        fed = max(model.shape.concentrations)
    elif isinstance(model.shape, Exponential):
        fed = max(fed, model.shape.final)
    initial = held.get("initial", held.get("background", fit.record.values[0]))
    if (highest := fit.record.levels.max()) > _ABOVE * (level := max(fed, initial)):
        loaded = "initial" in held and initial > fed
        name, what = ("initial", "initial") if loaded else ("inlet_concentration", "inlet")
        verb = "correct" if name in fit.request.given else "give"
        remedy = f"{verb} the {argument(name)} in the units of the data, or set {fitted(name)}"
        if isinstance(model.shape, Series) and not loaded:
            remedy = "give its levels in the units of the data"
        yield Finding(
            name,
            f"the data reach {highest:.4g}, well above the {what} level of {level:g}; {remedy}",
        )


def open_outlet(fit: Outcome) -> str | None:
    """A note on effluent so dispersed that it matters whether the medium goes on."""
    if not fit.named or fit.named.experiment.outlet != "semi-infinite":
        return None
    values = fit.named.canonical(fit.values)
    peclet = values["velocity"] * values["length"] / values["dispersion"]
    if peclet >= _DISPERSED or fit.record.depths is not None or "depth" in values:
        return None
    return (
        f"at a Peclet number vL/D below {_DISPERSED:g} the outlet shapes the curve; if the "
        f"medium ends at its length, set {argument('outlet=')}'zero-gradient'"
    )
