"""Other models as rivals: a richer one that explains a misfit, or a simpler one that will do."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import expit, fdtrc, logit

from ....model.inlets import Step
from ....model.messages import argument
from ..models.media import NONLINEAR
from ..models.named import MEDIUM_PARAMETERS
from .doubts import absurdities, doubts
from .findings import Finding, choose
from .refits import POOR, Examined
from .rivals import Rival

_NO_KINETICS = 0.01
"""Kinetics count as absent unless an F-test finds them at this level."""
TRACER = 0.1
"""R within this of 1 is a tracer's, since the velocity is seldom known any better."""
_FOOT, _FEWEST = 0.02, 5
"""A front lies this share of the feed away from its ends, and must have so many readings."""
_BY_CHANCE = 2.5
"""Neighbours among n readings of white noise correlate by this over √n once in 160 records."""
_KINETIC = MEDIUM_PARAMETERS - {"velocity", "dispersion", "dispersivity", "retardation"}
_OTHER_FLOW = "run the column at another flow, which changes the shape that exchange gives"


def other_models(fit: Examined) -> Iterator[Rival]:
    """The next richer linear model, sites that fill, and no kinetics."""
    name = fit.problem.model.name

    def rival(model: str, cause: str, test: str, is_visible: bool = False) -> Rival:
        text = (
            f"the {name} model misses the curve's shape, as it does when {cause}; "
            f"{choose(model)} fits far better"
        )
        return Rival(model, replace(fit.request, model=model), lambda _: text, test, is_visible)

    if not fit.named or name in ("layer", *NONLINEAR):
        return
    if fit.is_daughter and any(one.is_poor for one in fit.every_curve[: fit.curve]):
        return  # that curve tries the same models, unless it finds a plainer cause
    if name in ("equilibrium", "one-site"):
        cause = "sorption or immobile water makes a tail"
        tail = rival("two-site", cause, _OTHER_FLOW, fit.misses_the_shape and fit.explained > POOR)
        yield tail
        if "start" in fit.named.fitted and not fit.is_daughter:
            text = (
                "the fitted start may only stand in for a tail, which gives quite other values; "
                f"{choose('two-site')} with {argument('start=')}0 fits far better"
            )
            on_time = tail.request.changed(start=0.0)
            yield Rival("no delay", on_time, lambda _: text, _OTHER_FLOW, fit.is_patterned)
    if name == "two-site":
        yield rival("two-rate", "some sites are far slower than others", _OTHER_FLOW)
    yield from _equilibrium(fit)
    if not fit.request.chain and _rises_as_a_bed_fills(fit):
        yield rival("blocking", "the sites fill up", "feed another concentration")


def _rises_as_a_bed_fills(fit: Examined) -> bool:
    """Whether a logistic, Bohart and Adams's curve under a steady feed, beats the fit.

    It stands in for the nonlinear solver, which is too slow to be tried on every misfit, and can
    take minutes under a feed that varies.
    """
    if not fit.named or not isinstance(fit.named.shape, Step) or "initial" in fit.values:
        return False
    base, record = fit.values["background"], fit.record
    fed = fit.values["inlet_concentration"]
    share = (record.levels - base) / (fed - base or np.inf)
    on_the_front = (share > _FOOT) & (share < 1 - _FOOT)
    times, share = record.times[on_the_front], share[on_the_front]
    if np.unique(times).size < _FEWEST:
        return False
    line = np.polynomial.Polynomial.fit(times, logit(share), 1, w=share * (1 - share))
    misfit = record.misfit(base + (fed - base) * expit(line(record.times)))[on_the_front]
    return bool(misfit @ misfit < np.sum(fit.misfit[on_the_front] ** 2))


def may_be_nonlinear(fit: Examined) -> bool:
    """Whether a solute that sorbs leaves a pattern, from an inlet that a nonlinear model takes."""
    sorbs = fit.values.get("retardation", 1.0) > 1 + TRACER
    is_no_chance = fit.correlation > _BY_CHANCE / np.sqrt(fit.misfit.size)
    sorbs &= not fit.request.chain
    return sorbs and fit.misses_the_shape and is_no_chance and "dose" not in fit.values


def _equilibrium(fit: Examined) -> Iterator[Rival]:
    """The fit without doubtful kinetics, unless the user spoke of them."""
    request, advice = replace(fit.request, model="equilibrium"), choose("equilibrium")
    if not fit.named or fit.request.model in ("equilibrium", "layer") or not any(doubts(fit)):
        return
    if {"velocity", "retardation"} <= fit.problem.space.names:  # as the one-site model allows
        request = request.changed(retardation=1.0)
        advice += f" with a known {argument('retardation')}"
    text = (
        "the curve shows no kinetics, as with a tracer or fast sorption, so the rates of exchange "
        f"mean nothing and distort the rest; set {advice}, which fits as well"
    )
    if not _KINETIC & request.given.keys():
        yield Rival("equilibrium", request, lambda _: text, _OTHER_FLOW)


def no_kinetics(fit: Examined) -> Iterator[Finding]:
    """Kinetics that the data do not need."""
    for rival in () if fit.is_poor else _equilibrium(fit):
        if not (refit := fit.refit(rival.request)) or absurdities(refit).keys() - {"retardation"}:
            continue
        dropped, freedom = fit.point.size - refit.point.size, fit.problem.count - fit.point.size
        full, simple = (sum(one.ssq for one in both.every_curve) for both in (fit, refit))
        if fdtrc(dropped, freedom, max(simple / full - 1, 0) * freedom / dropped) >= _NO_KINETICS:
            yield Finding(rival.code, rival.say(refit) or "")
