"""What can be amiss only in a chain, and what a fit of one assumes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....model.inlets import Pulse, Step
from ....model.messages import argument
from ....model.storage import Decay
from ..request.chains import FED
from .findings import Finding, fitted, rough
from .refits import Examined, Outcome
from .rivals import Rival

_BY_MASS = 5.0
"""A yield by mass can be above 1, but hardly above this."""


def chain_mistakes(fit: Examined) -> Iterator[Rival]:
    """A value that is wrong for one solute, a daughter in the feed, and curves out of order."""
    if not fit.request.chain:
        return
    if "water_decay" in fit.held and not fit.request.given.keys() & Decay._fields[2:]:
        yield _own_value(fit, "water_decay", "it seems to decay at a rate of about {}")
    if not fit.is_daughter:
        return
    is_ones_own = "velocity" not in fit.held or "retardation" in fit.problem.space.names
    if "retardation" in fit.held and is_ones_own:  # or else every R is doubted at once
        yield _own_value(fit, "retardation", "it arrives as if its R were {}")
    is_clean = not (fit.record.measured.inlet or "inlet_concentration" in fit.values)
    if is_clean and isinstance(fit.problem.models[0].shape, Step | Pulse):
        yield _own_value(fit, "inlet_concentration", "the feed seems to hold about {} of it")
    if not any(one.measured.inlet or one.measured.flow for one in fit.problem.records):
        yield _sooner_in_the_chain(fit)


def _own_value(fit: Examined, name: str, sign: str) -> Rival:
    """The fit in which this solute has a value of its own. The others keep theirs."""

    def entry(one: Outcome) -> float | str:
        if one is fit or name in one.values.keys() - one.held.keys():
            return "fit"
        return float(one.held[name] if name in one.held else one.values["background"])

    entries = list(map(entry, fit.every_curve))
    listed = ",".join(one if isinstance(one, str) else f"{one:g}" for one in entries)

    def say(refit: Outcome) -> str | None:
        text = (
            f"{sign.format(rough(refit.values[name]))}; give the {argument(name)} for each curve, "
            f"as {listed}"
        )
        return text if refit.is_clean else None

    request = fit.request.changed(**{name: entries})
    return Rival(f"own {name}", request, say, "run that solute alone", fit.misses_the_shape)


def _sooner_in_the_chain(fit: Examined) -> Rival:
    """The fit in which this daughter changes places with its parent."""
    request, order = fit.request, list(range(len(fit.problem.records)))
    order[fit.curve - 1 : fit.curve + 1] = fit.curve, fit.curve - 1
    given = {
        name: [said[i] for i in order]
        if isinstance(said, list | tuple | np.ndarray) and name not in (*FED, "yields")
        else said
        for name, said in request.given.items()
        if not (name == "yields" and request.open_yields)
    }
    swapped = replace(request, records=tuple(fit.problem.records[i] for i in order), given=given)
    text = (
        f"the data fit far better if it comes before {request.names[fit.curve - 1]} in the chain; "
        f"give the curves, or each {argument('concentration_column')}, with the parent first"
    )
    return Rival("order", swapped, lambda _: text, "look up what was fed", fit.misses_the_shape)


def assumed_yield(fit: Examined) -> Iterator[Finding]:
    """A yield that the data could not tell, and that was therefore held."""
    if fit.curve in fit.request.open_yields and "yields" in fit.held:
        low, high = fit.request.open_yields[fit.curve]
        yield Finding(
            "assumed yield",
            f"the data cannot tell the yield from the decay (it may be {low:.2g} to {high:.2g}), "
            f"so it is held at 1, as in moles; the decay rests on that, so give the true "
            f"{argument('yields')}, or set {fitted('yields')}",
        )


def assumptions(fit: Outcome) -> Iterator[str]:
    """Notes on what a solute's decay and yield mean."""
    values, given = fit.values, fit.problem.request.given
    if values.get("yields", 0.0) > _BY_MASS:
        yield (
            f"a yield of {values['yields']:.3g} is more than molar masses explain; it is in the "
            "units of the two curves, and not in percent"
        )
    if values["retardation"] > 1 and values["water_decay"] and "sorbed_decay" not in given:
        yield (
            "only what is dissolved is taken to decay; if what is sorbed does too, give the "
            f"{argument('sorbed_decay')}, and the water's rate comes out lower"
        )
    is_parent = fit.curve < len(fit.problem.records) - 1
    media = fit.problem.models[fit.curve].media(values)
    if is_parent and any(m.adsorbed_decay and m.mobile_fraction < 1 for m in media):
        yield (
            "a daughter that is born in immobile water is put into the flowing water; to keep it "
            "there, fit a model of your own whose Chain is in_place"
        )
