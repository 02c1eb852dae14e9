"""Why a fit is bad or suspicious: the one likely cause first, with the argument that mends it."""

from dataclasses import replace

from scipy.special import fdtrc

from ....model.messages import Message, argument
from ..models.named import MEDIUM_PARAMETERS, NamedModel
from ..request.unknowns import Unknown
from ..search.problem import FitProblem
from ..statistics.uncertainty import Uncertainty
from . import signs
from .doubts import binding, doubts, stuck, too_short_a_pulse
from .late_start import late_start
from .mistakes import likeliest_mistake
from .refits import IMPERFECT, POOR, WORTHLESS, Baseline

_MISSHAPEN = 0.96
"""With a pattern in the residuals, R² below this is poor. Published fits come down to 0.97."""
_NO_KINETICS = 0.01
"""Kinetics count as absent unless an F-test finds them at this level."""


def diagnose(uncertainty: Uncertainty) -> list[str]:
    """What the file says against the fit, and then what the fit itself shows."""
    problem, doubted = uncertainty.problem, doubts(uncertainty)
    fit = Baseline(uncertainty, bool(doubted))
    misread, others = _of_the_file(problem)
    depth = signs.unheeded_depth(problem)
    if depth and not misread and len(problem.records) > 1:  # their curves are pooled as one
        misread = depth
    if misread:  # replicates may be pooled on purpose, and then the doubts still count
        worthless = [_poor(fit)] * (fit.outcome.explained < WORTHLESS)
        return [misread, *others, *(doubted if fit.outcome.explained >= POOR else worthless)]
    # These mostly just scale the estimates, so a misfit has a cause of its own.
    scaled = filter(None, [signs.wrong_kind_of_time(problem), depth])
    if flow := signs.unheeded_flow(problem):  # which explains any misfit
        return [*scaled, flow, *others]
    return [*scaled, *_of_the_fit(fit, uncertainty, doubted, others)]


def _poor(fit: Baseline) -> str:
    return (
        f"the model fits poorly (R^2 = {fit.outcome.explained:.2f}); check the units, the held "
        f"values, and the history of the inlet and of the {argument('flow')}"
    )


def _is_poor(fit: Baseline) -> bool:
    return fit.outcome.explained < (_MISSHAPEN if fit.outcome.is_patterned else POOR)


def _of_the_fit(
    fit: Baseline, uncertainty: Uncertainty, doubted: list[str], others: list[str]
) -> list[str]:
    """A cause alone, if one is found, since it explains any other sign; and else every doubt.

    The file's `others` go among them.
    """
    problem, point = uncertainty.problem, uncertainty.optimum.point
    explained, bounds = fit.outcome.explained, binding(uncertainty)
    if bounds and explained <= IMPERFECT and _fits_without_bounds(fit):
        return [*bounds, *others]
    if cause := _cause(fit, uncertainty, bounded=bool(bounds)):
        if doubted and explained > IMPERFECT and (simpler := _no_kinetics(fit, if_better=True)):
            return [*others, simpler]  # the misfit is that of rates which ran off
        if _names_the_start(cause) and any(map(_names_the_start, others)):
            return others  # which say that time was counted from the first reading
        # A search that has missed a sharp peak looks just like a small mistake.
        missed = signs.unresolved(problem, point) if explained >= POOR else None
        return [cause, *others, *bounds, *filter(None, [missed or signs.leap(problem)])]
    if explained < WORTHLESS:  # the statistics of such a fit only distract
        return [*others, _poor(fit)]
    found = [
        _poor(fit) if _is_poor(fit) else None,
        signs.outruns_the_water(problem, point),
        signs.too_few_on_the_curve(problem, point),
    ]
    simpler = None
    if doubted and explained >= POOR:
        simpler = too_short_a_pulse(uncertainty) or _no_kinetics(fit)
    return [*others, *filter(None, found), *([simpler] if simpler else doubted)]


def _of_the_file(problem: FitProblem) -> tuple[str | None, list[str]]:
    """A sign that the file holds several curves or no times, and its other warnings."""
    read = list(dict.fromkeys(w for record in problem.records for w in record.curve.warnings))
    if "start" in problem.request.given:
        read = [warning for warning in read if "start" not in warning.arguments]
    grave = [w.marked for w in read if {"each", "time_column", "depth_column"} & {*w.arguments}]
    others = [warning.marked for warning in read if warning.marked not in grave]
    return grave[0] if grave else None, others


def _names_the_start(warning: str) -> bool:
    return Message(warning).arguments[:1] == ("start",)


def _cause(fit: Baseline, uncertainty: Uncertainty, bounded: bool) -> str | None:
    problem, point, explained = fit.problem, fit.optimum.point, fit.outcome.explained
    is_fair = explained >= POOR and not _is_poor(fit)  # a short record explains no misfit
    return (
        # The user's own bounds can explain a small misfit by themselves.
        (None if bounded and explained > IMPERFECT else likeliest_mistake(fit))
        or signs.above_the_inlet(problem)
        or late_start(fit)
        or stuck(uncertainty)
        or (signs.cut_off_tail(problem, point) if is_fair else None)
        or (signs.unseen_pulse_end(problem, point) if is_fair else None)
    )


def _fits_without_bounds(fit: Baseline) -> bool:
    """Whether nothing but the user's own bounds stands between this fit and a good one."""
    coordinates = fit.problem.space.coordinates
    bounded = (coordinates[i] for i in fit.optimum.on_bound)
    loose = {one.name: Unknown(each=one.unknown.each) for one in bounded}
    refit = fit.refit(fit.problem.request.changed(**loose))
    return bool(refit and refit.is_clean)


def _no_kinetics(fit: Baseline, if_better: bool = False) -> str | None:
    """The advice to drop kinetics that the data do not need and the user did not speak of."""
    problem, request = fit.problem, fit.problem.request
    kinetic = MEDIUM_PARAMETERS - {"velocity", "dispersion", "dispersivity", "retardation"}
    if not isinstance(problem.model, NamedModel) or request.model in ("equilibrium", "layer"):
        return None
    if kinetic & request.given.keys():
        return None
    simpler, advice = replace(request, model="equilibrium"), signs.choose("equilibrium")
    if {"velocity", "retardation"} <= problem.space.names:  # which only the one-site model allows
        simpler = simpler.changed(retardation=1.0)
        advice += f" with a known {argument('retardation')}"
    if not (refit := fit.refit(simpler)):
        return None
    if if_better and not (refit.is_clean and fit.gain(refit.ssq, refit.freedom, 1) > 0):
        return None
    full, dropped = fit.outcome, refit.freedom - fit.outcome.freedom
    ratio = max(refit.ssq / full.ssq - 1, 0) * full.freedom / dropped
    if not refit.is_exact and fdtrc(dropped, full.freedom, ratio) < _NO_KINETICS:
        return None
    return (
        "the curve shows no kinetics, as with a tracer or fast sorption, so the rates of exchange "
        f"mean nothing and distort the rest; set {advice}, which fits as well"
    )
