"""The usual mistakes in describing an experiment, each as the change that would mend it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....model.inlets import Pulse, Step
from ....model.messages import argument
from ..models.model import OwnModel
from ..models.named import NamedModel
from ..models.signal import Signal, duration, height
from ..request.space import Values
from ..request.unknowns import Unknown
from ..search.problem import FitProblem, Request
from .signs import above_the_inlet, choose, course, dips, falls, fitted, lateness, stays_up

LATE = 0.15
"""A record begins late if the wait for its first reading is this share of its length."""
_MATTERS = 0.1
"""A level, dose or duration matters if it is off by this share, and a start by this share of the
wait for the solute. Published fits of measured curves can often be bettered by half as much."""
_BASELINE_MATTERS = 0.02
"""A baseline matters from this share of the curve's height, or under log residuals of its foot."""
_ALL_INSTANT = 0.99
"""A beta that runs past this has not found its value, but a curve without kinetics."""
_NUMBERS = {
    "inlet_concentration": "an inlet level",
    "initial": "an initial level",
    "dose": "a dose",
    "duration": "a pulse",
    "dispersion": "a dispersion",
    "dispersivity": "a dispersivity",
    "beta": "a beta",
    "omega": "an omega",
}
"""What is tried at another value if it is held, and how a sentence calls it."""


def _rough(level: float) -> str:
    """Three digits, as a person would type them: 2100, not 2.1e+03."""
    return format(float(f"{level:.3g}"), "g")


@dataclass(frozen=True, eq=False)
class Remedy:
    """A mended `request`, and what to `say` given the values that it finds for the first curve."""

    name: str
    request: Request
    say: Callable[[Values], str]
    cued: bool
    """Whether a look at the data already points to it, so that it is tried early."""
    size: Callable[[Values], float] = lambda _: math.inf
    """How large the mistake was, by those values; 1 is large enough to matter."""
    freed: tuple[str, ...] = ()
    """The held parameters that it sets loose, if that is all that it does."""


class Remedies:
    """Those that apply to a problem. None frees what the user has already set free."""

    def __init__(self, problem: FitProblem) -> None:
        self.problem, self.request, self.record = problem, problem.request, problem.records[0]
        self.each = len(problem.records) > 1
        self.held = {n: v for n, v in problem.space.held[0].items() if n not in problem.space.names}
        if isinstance(problem.model, OwnModel):
            self.held = {n: v for n, v in self.held.items() if n in problem.model.readout}
        self.least_baseline = _BASELINE_MATTERS * height([self.record])
        if self.record.log_offset:
            self.least_baseline = min(self.least_baseline, float(self.record.values.min()))

    def __iter__(self) -> Iterator[Remedy]:
        model = self.problem.model
        if isinstance(model, NamedModel) and "initial" not in model.parameters:
            levels = course(self.record)
            if isinstance(model.shape, Step) and dips(self.record):
                yield self._pulse(model.shape)
            elif isinstance(model.shape, Step) and falls(self.record):
                few = 1 + levels.size // 8
                if levels[:few].mean() > (levels.max() + levels[-few:].mean()) / 2:
                    yield self._washout(to_clean=True)
                    yield self._washout(to_clean=False)
                yield self._pulse(model.shape)
        if self.record.traces[0].profile and self.request.experiment.kind != "total":
            yield self._extract()
        if "start" in self.held:
            yield self._start()
        if "background" in self.held:
            yield self._background()
        is_pulsed = isinstance(model, NamedModel) and not isinstance(model.shape, Step)
        if is_pulsed and self._starts_off_the_baseline:
            yield self._loaded()
        yield from (self._number(name) for name in _NUMBERS if self._measure(name))
        if {"velocity", "retardation"} <= self.held.keys():
            yield self._arrival()
        if model.name in ("equilibrium", "one-site") and isinstance(model, NamedModel):
            yield self._kinetics()

    def _freeing(self, *names: str) -> Request:
        return self.request.changed(**dict.fromkeys(names, Unknown(each=self.each)))

    def _fitted(self, name: str) -> str:
        return fitted(name, self.each)

    def _measure(self, name: str) -> float:
        """What a change in a held number is set against; 0 if the number is not to be tried."""
        if name == "inlet_concentration" and self.held.get(name) == 0:  # the water of a washout
            return self.least_baseline / _MATTERS
        return float(self.held.get(name, 0.0))

    def _size(self, name: str, found: Values) -> float:
        change = float(abs(found[name] - self.held[name]))
        if name == "background":
            levels = self.record.levels
            is_near = levels.min() - np.ptp(levels) < found[name] < levels.max() + np.ptp(levels)
            return change / self.least_baseline if is_near else 0.0  # or it is no baseline
        if name == "beta" and _ALL_INSTANT < found[name] < 1:  # slopes alone may foresee more
            return 0.0
        if name != "start":
            return change / (_MATTERS * self._measure(name))
        signal = Signal.of(self.record, found.get("initial", found["background"]), None)
        wait = max(float(signal.risen[0] - found["start"]), 1e-3 * duration(self.record))
        return change / (_MATTERS * wait)

    def _and(self, names: list[str], found: Values) -> str:
        """What else turned out wrong, of the parameters that were freed only to be safe."""
        wrong = [name for name in names if self._size(name, found) > 1]
        return "".join(f"; also set {argument(name + '=')}{found[name]:.4g}" for name in wrong)

    @property
    def _level(self) -> list[str]:
        return ["inlet_concentration"] if self.held.get("inlet_concentration") else []

    @property
    def _starts_off_the_baseline(self) -> bool:
        if "background" not in self.held or "initial" in self.request.given:
            return False
        offset = course(self.record)[:3].mean() - self.held["background"]
        return bool(abs(offset) > 2 * self.least_baseline)

    def _washout(self, to_clean: bool) -> Remedy:
        """By water that reads as the background does, or else at a level of its own."""
        clean, last = self.held.get("background", 0.0), float(course(self.record)[-3:].mean())

        def say(found: Values) -> str:
            level = f"{clean:g}" if to_clean else _rough(found["inlet_concentration"])
            if to_clean and last - clean > 2 * self.least_baseline:  # slow sites can mimic that
                level += f", or {_rough(last)} if the curve ends at what the rinsing water reads"
            return (
                "the curve starts high and falls, as when a loaded column is washed out; set "
                f"{argument('initial=')}{_rough(found['initial'])} and "
                f"{argument('inlet_concentration=')}{level}"
            )

        request = self._freeing("initial", "inlet_concentration")
        if to_clean:
            request = request.changed(inlet_concentration=clean)
        return Remedy("washout", request, say, cued=True)

    def _loaded(self) -> Remedy:
        def say(found: Values) -> str:
            return (
                "the column seems to hold solute from the start; set "
                f"{argument('initial=')}{_rough(found['initial'])}" + self._and(self._level, found)
            )

        return Remedy("initial", self._freeing("initial", *self._level), say, cued=True)

    def _pulse(self, step: Step) -> Remedy:
        baseline = ["background"] * self._starts_off_the_baseline
        also = self._level + baseline

        def say(found: Values) -> str:
            level = ""
            if "inlet_concentration" in also and self._size("inlet_concentration", found) > 1:
                level = f" and {argument('inlet_concentration=')}{found['inlet_concentration']:.4g}"
            return (
                "the curve comes back, but the inlet was taken to stay on; set "
                f"{argument('duration=')}{found['duration']:.3g}{level} or whatever the pulse was, "
                f"or {self._fitted('duration')}, or for an instant injection only "
                f"{self._fitted('dose')}" + self._and(baseline, found)
            )

        pulsed = replace(self.request.experiment, inlet=Pulse(1, step.concentration or 1))
        request = replace(self._freeing("duration", *also), experiment=pulsed)
        return Remedy("pulse", request, say, cued=True)

    def _extract(self) -> Remedy:
        text = (
            "the profile holds more solute than the pore water could, as an extract of the whole "
            f"soil does; set {argument('kind=')}'total'"
        )
        whole = replace(self.request, experiment=replace(self.request.experiment, kind="total"))
        return Remedy("extract", whole, lambda _: text, cued=True)

    def _start(self) -> Remedy:
        def say(found: Values) -> str:
            digits = 3 + math.ceil(math.log10(max(abs(found["start"]) / duration(self.record), 1)))
            when = f"at about {found['start']:.{digits}g}, not at {self.held['start']:g}"
            if "start" in self.request.given:  # perhaps as a date, from which the times now count
                delay = found["start"] - self.held["start"]
                when = f"about {abs(delay):.3g} {'later' if delay > 0 else 'sooner'} than was given"
            or_fit = "" if self.record.measured.flow else f", or set {self._fitted('start')}"
            return (
                f"the injection seems to start {when}, as with a clock that was already running or "
                f"a dead volume; give the {argument('start')}{or_fit}"
            )

        cued, size = lateness(self.problem) > LATE, partial(self._size, "start")
        return Remedy("start", self._freeing("start"), say, cued, size, ("start",))

    def _background(self) -> Remedy:
        def say(found: Values) -> str:
            return (
                f"the readings seem to sit on a baseline of {_rough(found['background'])}; give "
                f"the {argument('background')}, or set {self._fitted('background')}"
                + self._and(self._level, found)
            )

        freed, size = ("background", *self._level), partial(self._size, "background")
        cued = self._starts_off_the_baseline
        return Remedy("background", self._freeing(*freed), say, cued, size, freed)

    def _number(self, name: str) -> Remedy:
        """A number that is held at the wrong value."""

        is_amount = name in ("inlet_concentration", "dose")

        def say(found: Values) -> str:
            is_level = name in ("inlet_concentration", "initial")
            if is_level and (above := above_the_inlet(self.problem)):
                return above
            if name == "duration" and found[name] > self.held[name] and not falls(self.record):
                return stays_up(f"a pulse of {self.held[name]:g} is too short for it")
            lost = is_amount and found[name] < self.held[name] and "initial" not in found
            return (
                f"the data suit {_NUMBERS[name]} of {found[name]:.4g} far better than "
                f"{self.held[name]:g}; correct the {argument(name)}, or set {self._fitted(name)}"
                + f"; if solute is lost on the way, set {fitted('water_decay')}"
                * lost
            )

        size = partial(self._size, name)
        return Remedy(name, self._freeing(name), say, is_amount, size, (name,))

    def _arrival(self) -> Remedy:
        """With both v and R held, nothing is left to absorb a wrong unit or length."""

        def say(found: Values) -> str:
            return (
                f"the solute arrives as if R were {found['retardation']:.3g}, not "
                f"{self.held['retardation']:g}; check the {argument('velocity')}, the "
                f"{argument('length')} and the unit of time, or leave out {argument('retardation')}"
            )

        size = partial(self._size, "retardation")
        return Remedy("arrival", self._freeing("retardation"), say, False, size, ("retardation",))

    def _kinetics(self) -> Remedy:
        text = (
            f"the {self.problem.model.name} model misses the curve's shape, as it does when "
            f"sorption or immobile water makes a tail; {choose('two-site')} fits far better"
        )
        return Remedy("kinetics", replace(self.request, model="two-site"), lambda _: text, False)
