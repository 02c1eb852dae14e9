"""The usual mistakes in describing an experiment, each as the change that would mend it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...model.inlets import Pulse, Slug, Step
from ...model.messages import argument
from .clues import Signal, duration, height
from .named import NamedModel
from .problem import Problem, Request
from .space import Values
from .unknowns import Unknown

_ABOVE = 1.3
"""Noise, and the flux through a first-type inlet, do not lift a curve this far above its inlet."""
_MATTERS = 0.1
"""A level, dose or duration matters if it is off by this share, and a start by this share of the
wait for the solute. Published fits of measured curves can often be bettered by half as much."""
LATE = 0.15
"""A record begins late if the wait for its first reading is this share of its length."""
_FALLS = 0.2
"""A curve comes down if it ends this share of its range below its top."""
_BASELINE_MATTERS = 0.02
"""A baseline matters from this share of the curve's height, or under log residuals of its foot."""


@dataclass(frozen=True)
class Remedy:
    """A mended `request`, and what to `say` given the values that it finds for the first curve.

    `size` says from those values how large the mistake was, where 1 is large enough to matter.
    If it only sets `freed` parameters loose, their slopes show cheaply whether it could help.
    """

    name: str
    request: Request
    say: Callable[[Values], str]
    freed: tuple[str, ...] = ()
    size: Callable[[Values], float] = lambda _: math.inf
    cued: bool = True
    """Whether a look at the data already points to it, so that it is tried early."""


def fitted(name: str, each: bool = False) -> str:
    """How to ask for a parameter to be fitted."""
    return argument(f"{name}={'each' if each else 'fit'!r}")


def choose(model: str) -> str:
    """How to ask for a model."""
    return argument(f"model={model!r}")


def above_the_inlet(problem: Problem) -> str | None:
    """The warning for data that no column could give from this inlet."""
    model, experiment = problem.model, problem.request.experiment
    if not isinstance(model, NamedModel) or experiment.kind == "total":
        return None
    if isinstance(model.shape, Slug) or model.fitted & {"inlet_concentration", "initial"}:
        return None
    for record, held in zip(problem.records, problem.space.held, strict=True):
        levels = getattr(model.shape, "concentrations", [held.get("inlet_concentration", 0.0)])
        ceiling = max(*levels, held.get("initial", 0.0), held.get("background", 0.0))
        ceiling = max(ceiling, getattr(model.shape, "final", 0.0))
        if "background" in model.fitted:
            ceiling = max(ceiling, record.values[0])
        if (highest := record.levels.max()) > _ABOVE * ceiling:
            name = "initial" if held.get("initial", 0) > max(levels) else "inlet_concentration"
            what = "the initial level" if name == "initial" else "the inlet level"
            return (
                f"the data reach {highest:.4g}, well above {what} of {ceiling:g}; give the "
                f"{argument(name)} in the units of the data, or set {fitted(name)}"
            )
    return None


def remedies(problem: Problem) -> Iterator[Remedy]:
    """Those that apply: none frees what the user has already set free."""
    request, model, held = problem.request, problem.model, problem.space.held[0]
    each = len(problem.records) > 1
    free, named = Unknown(each=each), isinstance(model, NamedModel)
    readout = model.parameters if named else getattr(model, "readout", {})
    level = held.get("inlet_concentration") if named else None
    with_level = {"inlet_concentration": free} if level else {}

    def and_level(found: Values) -> str:
        if not level or abs(found["inlet_concentration"] / level - 1) < _MATTERS:
            return ""
        name = "inlet_concentration"
        return f"; the {argument(name)} seems to be {found[name]:.4g}"

    yield from _of_a_step(problem, with_level, and_level)
    if "start" in held and "start" in readout:
        yield Remedy(
            "start",
            request.changed(start=free),
            lambda found: (
                f"the injection seems to start at {_time(found['start'], problem)}, not at "
                f"{held['start']:g}, as with a clock that was already running or a dead volume; "
                f"give the {argument('start')}, or set {fitted('start', each)}"
            ),
            ("start",),
            lambda found: abs(found["start"] - held["start"]) / (_MATTERS * _wait(problem, found)),
            cued=lateness(problem) > LATE,
        )
    if "background" in held and "background" in readout:
        yield Remedy(
            "background",
            request.changed(background=free, **with_level),
            lambda found: (
                f"the readings seem to sit on a baseline of {found['background']:.3g}; give the "
                f"{argument('background')}, or set {fitted('background', each)}{and_level(found)}"
            ),
            ("background", *with_level),
            lambda found: abs(found["background"] - held["background"]) / _least_baseline(problem),
            cued=abs(problem.records[0].levels[:3].mean() - held["background"])
            > 2 * _least_baseline(problem)
            and "initial" not in model.parameters,
        )
    if isinstance(model, NamedModel):
        yield from _of_the_inlet(problem)
        if model.name in ("equilibrium", "one-site"):
            yield Remedy(
                "kinetics",
                replace(request, model="two-site"),
                lambda _: (
                    f"the {model.name} model misses the curve's shape, as it does when sorption "
                    f"or immobile water makes a tail; {choose('two-site')} fits far better"
                ),
                cued=False,
            )


def lateness(problem: Problem) -> float:
    """The time from a held start until the first reading, over the length of the record."""
    record, held = problem.records[0], problem.space.held[0]
    if "start" not in held or record.traces[0].profile:
        return 0.0
    return float(record.times[0] - held["start"]) / duration(record)


def _wait(problem: Problem, found: Values) -> float:
    """From the start that was found until the curve has half risen."""
    signal = Signal.of(problem.records[0], found.get("initial", found.get("background")), None)
    return max(float(signal.risen[0]) - found["start"], 1e-3 * duration(signal.record))


def _least_baseline(problem: Problem) -> float:
    record = problem.records[0]
    least = _BASELINE_MATTERS * height([record])
    return min(least, float(record.values.min())) if record.log_offset else least


def _time(value: float, problem: Problem) -> str:
    """A time, with enough digits to place it within a thousandth of the record."""
    digits = 3 + np.log10(max(abs(value) / duration(problem.records[0]), 1))
    return f"{value:.{int(np.ceil(digits))}g}"


def _of_the_inlet(problem: Problem) -> Iterator[Remedy]:
    """A level, a dose or a duration that is held at the wrong value."""
    request, held, each = problem.request, problem.space.held[0], len(problem.records) > 1
    free = Unknown(each=each)
    for name, what in (
        ("inlet_concentration", "inlet level"),
        ("dose", "dose"),
        ("duration", "pulse"),
    ):
        if held.get(name):

            def say(found: Values, name: str = name, what: str = what) -> str:
                lost = name != "duration" and found[name] < held[name]
                above = name == "inlet_concentration" and above_the_inlet(problem)
                return above or (
                    f"the data suit a{'n' * (what[0] == 'i')} {what} of {found[name]:.4g} far "
                    f"better than {held[name]:g}; correct it, or set {fitted(name, each)}"
                    + f"; if solute is lost on the way, set {fitted('free_decay')}"
                    * lost
                )

            def size(found: Values, name: str = name) -> float:
                return abs(found[name] / held[name] - 1) / _MATTERS

            yield Remedy(
                name, request.changed(**{name: free}), say, (name,), size, name != "duration"
            )


def _of_a_step(
    problem: Problem, with_level: dict[str, Unknown], and_level: Callable[[Values], str]
) -> Iterator[Remedy]:
    """The two reasons for which the curve of a step comes down."""
    request, held, each = problem.request, problem.space.held[0], len(problem.records) > 1
    model, free = problem.model, Unknown(each=each)
    if not isinstance(model, NamedModel):
        return
    if not isinstance(model.shape, Step) or "initial" in model.parameters:
        return
    levels = problem.records[0].levels
    if levels[-1] > levels.max() - _FALLS * np.ptp(levels):
        return
    if levels[: 1 + levels.size // 8].mean() > levels[-1 - levels.size // 8 :].mean():
        yield Remedy(
            "washout",
            request.changed(initial=free, inlet_concentration=held.get("background", 0.0)),
            lambda found: (
                "the curve starts high and falls, as when a loaded column is washed out; set "
                f"{argument('initial=')}{found['initial']:.3g} and "
                f"{argument('inlet_concentration=')}{held.get('background', 0.0):g}"
            ),
        )
    pulsed = replace(request.experiment, inlet=Pulse(1, model.shape.concentration or 1))
    yield Remedy(
        "pulse",
        replace(request, experiment=pulsed).changed(duration=free, **with_level),
        lambda found: (
            "the curve rises and falls again, but the inlet was taken to stay on; set "
            f"{argument('duration=')}{found['duration']:.3g} or whatever the pulse lasted, or "
            f"{fitted('duration', each)}, or {fitted('dose', each)} for an instant injection"
            + and_level(found)
        ),
    )
