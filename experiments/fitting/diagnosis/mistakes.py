"""The usual mistakes in describing an experiment, each as the rival that would mend it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ....model.inlets import Pulse, Step
from ....model.messages import argument
from ....model.storage import Decay
from ..models.media import NONLINEAR
from ..models.model import OwnModel
from ..models.signal import Signal, duration, height
from ..request.chains import FED
from ..request.space import Values
from ..request.unknowns import Unknown
from ..search.problem import Request
from .description import above_the_inlet
from .doubts import own_bounds, stuck
from .findings import fitted, rough
from .refits import IMPERFECT, Examined, Outcome
from .rivals import HALVED, Rival
from .sampling import lateness, stays_up

_LATE = 0.15
"""A record begins late if the wait for its first reading is this share of its length."""
_MATTERS = 0.1
"""A level, dose or duration matters if it is off by this share, and a start by this share of the
wait for the solute. Published fits of measured curves can often be bettered by half as much."""
_BASELINE_MATTERS = 0.02
"""A baseline matters from this share of the curve's height, or under log residuals of its foot.
A drift over the whole record matters from twice as much."""
_FALLS = 0.2
"""A curve comes down if it ends this share of its range below its top."""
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
    "yields": "a yield",
}
"""What is tried at another value if it is held, and how a sentence calls it."""
_FEED, _BLANK = "look up what was fed, and when", "measure water that holds none of the solute"


class Mistakes:
    """Those that apply to a curve. None frees what the user has already set free."""

    def __init__(self, fit: Examined) -> None:
        self.fit, self.request, self.record = fit, fit.request, fit.record
        self.held = {n: v for n, v in fit.held.items() if n not in fit.problem.space.names}
        if isinstance(model := fit.problem.model, OwnModel):
            self.held = {n: v for n, v in self.held.items() if n in model.readout}
        self.least_baseline = _BASELINE_MATTERS * height([self.record])
        if self.record.log_offset:
            self.least_baseline = min(self.least_baseline, float(self.record.values.min()))
        self.level = ["inlet_concentration"] if self.held.get("inlet_concentration") else []
        trace = self.record.traces[0]
        in_order = trace.readings[:: -1 if trace.profile else 1]
        self.course = course = self.record.levels[in_order]
        """The readings at one depth, or of a profile from the bottom up: the oldest water first."""
        self.falls = course[-1] < course.max() - _FALLS * np.ptp(course)
        offset = course[:3].mean() - self.held.get("background", math.nan)
        self.starts_off_the_baseline = bool(
            "initial" not in self.request.given and abs(offset) > 2 * self.least_baseline
        )
        if self.starts_off_the_baseline and fit.is_close:  # they may just lie on the front's foot
            miss = course[:3] - fit.problem.fitted(fit.point, fit.curve)[in_order[:3]]
            self.starts_off_the_baseline = bool(abs(miss.mean()) > self.least_baseline)

    def __iter__(self) -> Iterator[Rival]:
        yield from self._wider_bounds()
        if "start" in self.held and not self.fit.is_daughter:
            yield self._start()
        model = None if self.fit.is_daughter else self.fit.named
        if model and "initial" not in model.parameters:
            if isinstance(model.shape, Step):
                yield from self._for_a_step(model.shape)
            elif self.starts_off_the_baseline:
                yield self._loaded()
        if self.record.traces[0].profile and self.request.experiment.kind != "total":
            yield self._extract()
        if "background" in self.held:
            yield self._background()
        if "drift" in self.held and np.ptp(self.record.times) and not self.record.log_offset:
            yield self._drift()
        yield from (self._number(name) for name in _NUMBERS if self._measure(name))
        if {"velocity", "retardation"} <= self.held.keys() and not any(stuck(self.fit)):
            yield self._arrival()

    def _freeing(self, *names: str) -> Request:
        return self.request.changed(**dict.fromkeys(names, Unknown(each=self.fit.is_own_run)))

    def _fitted(self, name: str) -> str:
        return fitted(name, self.fit.is_own_run)

    def _give_or_fit(self, name: str) -> str:
        verb = "correct" if name in self.request.given else "give"
        if name == "start" and self.record.measured.flow:  # under which it cannot be fitted
            return f"{verb} the {argument(name)}"
        return f"{verb} the {argument(name)}, or set {self._fitted(name)}"

    def _measure(self, name: str) -> float:
        """What a change in a held number is set against; 0 if the number is not to be tried."""
        if self.fit.is_daughter and name in (*FED, "initial", "duration"):
            return 0.0
        if name == "inlet_concentration" and self.held.get(name) == 0:  # the water of a washout
            return self.least_baseline / _MATTERS
        return abs(float(self.held.get(name, 0.0)))

    def _size(self, name: str, found: Values) -> float:
        change = float(abs(found[name] - self.held[name]))
        if name == "beta" and _ALL_INSTANT < found[name] < 1:  # slopes alone may foresee more
            return 0.0
        return change / (
            self.least_baseline if name == "background" else _MATTERS * self._measure(name)
        )

    def _and(self, names: list[str], found: Values) -> str:
        """What else turned out wrong, of the parameters that were freed only to be safe."""
        wrong = [name for name in names if self._size(name, found) > 1]
        return "".join(f"; also set {argument(name + '=')}{found[name]:.4g}" for name in wrong)

    def _wider_bounds(self) -> Iterator[Rival]:
        coordinates = self.fit.problem.space.coordinates
        bounded = (coordinates[i] for i in self.fit.uncertainty.optimum.on_bound)
        loose = self.request.changed(**{c.name: Unknown(each=c.unknown.each) for c in bounded})
        if bound := next(own_bounds(self.fit), None):
            yield Rival(bound.code, loose, lambda _: bound.text, "check the bound", True)

    def _for_a_step(self, step: Step) -> Iterator[Rival]:
        rise, few = self.course - self.course.min(), 1 + self.course.size // 8
        dips = rise[0] > (1 - _FALLS) * rise.max() and rise[-1] > rise.max() / 2
        if self.falls and not dips and rise[:few].mean() > (rise.max() + rise[-few:].mean()) / 2:
            yield self._washout(to_clean=True)
            yield self._washout(to_clean=False)
        if self.falls or dips:
            yield self._pulse(step)

    def _washout(self, to_clean: bool) -> Rival:
        """By water that reads as the background does, or else at a level of its own."""
        clean, last = self.held.get("background", 0.0), float(self.course[-3:].mean())

        def say(refit: Outcome) -> str:
            level = f"{clean:g}" if to_clean else rough(refit.values["inlet_concentration"])
            if to_clean and last - clean > 2 * self.least_baseline:  # slow sites can mimic that
                level += f", or {rough(last)} if the curve ends at what the rinsing water reads"
            return (
                "the curve starts high and falls, as when a loaded column is washed out; set "
                f"{argument('initial=')}{rough(refit.values['initial'])} and "
                f"{argument('inlet_concentration=')}{level}"
            )

        request = self._freeing("initial", "inlet_concentration")
        if to_clean:
            request = request.changed(inlet_concentration=clean)
        return Rival("washout", request, say, _FEED, True)

    def _loaded(self) -> Rival:
        def say(refit: Outcome) -> str:
            return (
                f"the column seems to hold solute from the start; set {argument('initial=')}"
                f"{rough(refit.values['initial'])}{self._and(self.level, refit.values)}"
            )

        def size(found: Values) -> float:
            return float(abs(found["initial"] - found["background"]) / self.least_baseline)

        test = "rinse the column until it reads steadily"
        return Rival("initial", self._freeing("initial", *self.level), say, test, True, size)

    def _pulse(self, step: Step) -> Rival:
        also = [*self.level, "background"] if self.starts_off_the_baseline else self.level
        or_dose = f", or for an instant injection only {self._fitted('dose')}"
        if self.request.model in NONLINEAR:
            or_dose = ""

        def say(refit: Outcome) -> str:
            return (
                "the curve comes back, but the inlet was taken to stay on; set "
                f"{argument('duration=')}{refit.values['duration']:.3g} or whatever the pulse was, "
                f"or {self._fitted('duration')}{or_dose}{self._and(also, refit.values)}"
            )

        pulsed = replace(self.request.experiment, inlet=Pulse(1, step.concentration or 1))
        request = replace(self._freeing("duration", *also), experiment=pulsed)
        return Rival("pulse", request, say, _FEED, True)

    def _extract(self) -> Rival:
        text = (
            "the profile holds more solute than the pore water could, as an extract of the whole "
            f"soil does; set {argument('kind=')}'total'"
        )
        whole = replace(self.request, experiment=replace(self.request.experiment, kind="total"))
        return Rival("extract", whole, lambda _: text, "look up how it was sampled", True)

    def _start(self) -> Rival:
        held, span = self.held["start"], duration(self.record)

        def size(found: Values) -> float:
            signal = Signal.of(self.record, found.get("initial", found["background"]), None)
            wait = max(float(signal.risen[0] - found["start"]), 1e-3 * span)
            return float(abs(found["start"] - held)) / (_MATTERS * wait)

        def say(refit: Outcome) -> str:
            start = refit.values["start"]
            digits = 3 + math.ceil(math.log10(max(abs(start) / span, 1)))
            when = f"at about {start:.{digits}g}, not at {held:g}"
            if "start" in self.request.given:  # perhaps as a date, from which the times now count
                when = f"about {abs(start - held):.3g} {'later' if start > held else 'sooner'}"
                when += " than was given"
            return (
                f"the injection seems to start {when}, as with a clock that was already running or "
                f"a dead volume; {self._give_or_fit('start')}"
            )

        # Other parameters absorb most of a late start, so a late record needs no more evidence.
        is_late = lateness(self.fit) > _LATE
        test, needs = "look up when the solute reached the column", 1.0 if is_late else HALVED
        return Rival("start", self._freeing("start"), say, test, is_late, size, ("start",), needs)

    def _background(self) -> Rival:
        levels, is_visible = self.record.levels, self.starts_off_the_baseline

        def say(refit: Outcome) -> str | None:
            found = refit.values["background"]
            is_near = levels.min() - np.ptp(levels) < found < levels.max() + np.ptp(levels)
            # A record that begins at its held baseline has another only in a good fit.
            if not is_near or not (is_visible or refit.is_clean):
                return None
            return (
                f"the readings seem to sit on a baseline of {rough(found)}; "
                f"{self._give_or_fit('background')}{self._and(self.level, refit.values)}"
            )

        freed, size = ("background", *self.level), partial(self._size, "background")
        return Rival("background", self._freeing(*freed), say, _BLANK, is_visible, size, freed)

    def _drift(self) -> Rival:
        span, also = duration(self.record), [n for n in ["background"] if n in self.held]

        def size(found: Values) -> float:
            return float(abs(found["drift"] - self.held["drift"]) * span / self.least_baseline / 2)

        def say(refit: Outcome) -> str | None:
            slope = refit.values["drift"]
            text = (
                f"the baseline seems to drift by {slope * span:+.3g} over the record, or by "
                f"{slope:+.3g} in a unit of time; set {self._fitted('drift')}"
            )
            return text + self._and(also, refit.values) if refit.explained > IMPERFECT else None

        freed, test = ("drift", *also), f"{_BLANK} after the run"
        return Rival("drift", self._freeing(*freed), say, test, False, size, freed)

    def _number(self, name: str) -> Rival:
        """A number that is held at the wrong value."""
        held, is_amount = self.held[name], name in ("inlet_concentration", "dose")
        above = above_the_inlet(self.fit) if name in ("inlet_concentration", "initial") else ()
        too_high = [finding.text for finding in above]

        def say(refit: Outcome) -> str:
            if too_high:
                return too_high[0]
            if name == "duration" and refit.values[name] > held and not self.falls:
                return stays_up(f"a pulse of {held:g} is too short for it")
            text = (
                f"the data suit {_NUMBERS[name]} of {refit.values[name]:.4g} far better than "
                f"{held:g}; {self._give_or_fit(name)}"
            )
            may_be_lost = is_amount and not self.request.given.keys() & {"initial", *Decay._fields}
            if may_be_lost and refit.values[name] < held and not self.request.chain:
                text += f"; if solute is lost on the way, set {fitted('water_decay')}"
                if self.fit.is_joint and "curve" in self.record.curve.group:  # side by side
                    text += f", or if one decays into the next, {argument('chain')}"
            return text

        test = _FEED if is_amount else f"check where the {argument(name)} came from"
        size = partial(self._size, name)
        return Rival(name, self._freeing(name), say, test, bool(too_high), size, (name,))

    def _arrival(self) -> Rival:
        """With both v and R held, nothing is left to absorb a wrong unit or length."""
        name = "retardation"

        def say(refit: Outcome) -> str:
            return (
                f"the solute arrives as if R were {refit.values[name]:.3g}, not "
                f"{self.held[name]:g}; check the {argument('velocity')}, the "
                f"{argument('length')} and the unit of time, or leave out {argument(name)}"
            )

        size, test = partial(self._size, name), "measure the flow"
        return Rival("arrival", self._freeing(name), say, test, False, size, (name,), may_show=name)
