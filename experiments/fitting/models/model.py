"""A model is a function from named parameters to columns. A good one also knows where to start."""

import inspect
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ....model import checks
from ....model.chain import solutes_of
from ....model.checks import Array
from ....model.coefficients import Coefficients
from ....model.column import Column
from ....model.errors import InputError, SorbflowWarning
from ....model.inlets import Inlet
from ....model.layers import Layers
from ....model.medium import coefficients
from ....model.tubes import StreamTubes
from ...reading.notation.headings import matching
from ..request.parameters import POSITIVE, Parameter
from ..request.records import CurveRecord
from ..request.space import Starts, Values
from ..request.unknowns import Setting, Unknown
from .signal import readout_parameters, readout_starts
from .trials import Part, Setup, Trials, trials_of

Function = Callable[..., Column | StreamTubes | Sequence[tuple[float, Column]]]

_OUTSIDE = "background", "start", "depth"
"""A function that takes any name does not get these, which lie between it and the reading."""
_BLIND_RANGE = 1e-3, 1e3
"""Where starts are drawn for a positive parameter of which nothing at all is known."""
_AROUND_A_GUESS = 10.0
"""They are drawn within this factor of a guess, and within its square of a lone bound."""
_DRAWS = {False: 40, True: 200}
"""Starts for each unknown of a user's function, in a narrow and in a wide search."""


def row_of(values: Values, row: int) -> Values:
    """The values of one of many trials."""
    return {name: v.item(row) if type(v) is np.ndarray else v for name, v in values.items()}


@contextmanager
def any_yield() -> Iterator[None]:
    """Let no `Chain` ask whether a yield is in percent: a fitted one is in the curves' units."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the yield from", SorbflowWarning)
        yield


def stratified(generator: np.random.Generator, count: int) -> Array:
    """One axis of a Latin hypercube in (0, 1). scipy.stats.qmc would double the start-up."""
    return (generator.permutation(count) + 0.5) / count


class FitModel(ABC):
    """What the search needs of a model. `parameters` are in the order of the report."""

    name: str
    parameters: dict[str, Parameter]
    notes: Sequence[str] = ()
    folds = False
    """Whether its results give their columns in CXTFIT's manner, folded."""
    knows_water = False
    """Whether the water's velocity and the column's length are among its parameters."""
    shape: Inlet | None = None
    """The inlet that it is given. Without one it makes its own."""

    @abstractmethod
    def setup(self, values: Values) -> Setup:
        """The experiment at these values. A SorbflowError marks them as impossible."""

    def for_curve(self, record: CurveRecord) -> "FitModel":
        """The model under what was measured beside one curve."""
        return self

    def reads(self, values: Values) -> tuple[str, bool]:
        """Of a chain, the name of the solute that is read, and whether it is a daughter."""
        return "", False

    def of_the_feed(self, values: Values) -> Values:
        """The values that describe the inlet, which for a daughter are its first ancestor's."""
        return values

    def trials(self, values: Values, number: int) -> Trials:
        """The same for so many trials, with a row for each in the values that are fitted."""
        return trials_of([self.setup(row_of(values, row)) for row in range(number)])

    def media(self, values: Values) -> list[Coefficients]:
        """Those of the layers at these values. A bundle of columns has no one set of them."""
        setup = self.setup(values)
        if setup.tubes or any(part.column.medium != setup.column.medium for part in setup.parts):
            return []
        packing = setup.column.medium
        listed = [one for _, one in packing.layers] if isinstance(packing, Layers) else [packing]
        return [coefficients(solutes_of(one)[setup.solute]) for one in listed]

    @abstractmethod
    def starts(self, record: CurveRecord, held: Values, wide: bool) -> Starts:
        """Plausible values for one curve: as many, and in the same order, for every curve."""

    def is_ambiguous(self, values: Values) -> bool:
        """Whether `other_regimes` are likely to fit about as well as these values."""
        return False

    def other_regimes(self, values: Values, fitted: Collection[str]) -> list[Values]:
        """Starts that give nearly the curve that `values` do, for quite another reason."""
        return []

    def shifted(self, values: Values, fitted: Collection[str]) -> list[Values]:
        """Starts like `values`, whose front is a little sooner or later, and sharper."""
        return []

    def fed_with(self, inlet: Inlet, values: Values) -> Setup:
        """The experiment at these values, but with another inlet."""
        setup = self.setup(values)
        parts = (Part(weight, replace(column, inlet=inlet)) for weight, column in setup.parts)
        tubes = setup.tubes and replace(setup.tubes, column=replace(setup.column, inlet=inlet))
        return replace(setup, parts=tuple(parts), tubes=tubes)


class OwnModel(FitModel):
    """A user's function. An argument with a default is held at it, and the others are fitted."""

    def __init__(
        self, function: Function, settings: Mapping[str, Setting], records: Sequence[CurveRecord]
    ) -> None:
        self.function, self.settings = function, settings
        self.records, self.curve = list(records), 0
        self.name = getattr(function, "__name__", "<lambda>").replace("<lambda>", "user's")
        readout = readout_parameters(records, settings)
        self.arguments: dict[str, Parameter] = {}
        for name, declared in inspect.signature(function).parameters.items():
            if declared.kind is declared.VAR_KEYWORD:
                self.arguments |= {n: _own(s) for n, s in settings.items() if n not in _OUTSIDE}
            elif declared.kind in (declared.VAR_POSITIONAL, declared.POSITIONAL_ONLY):
                raise InputError(
                    f"the model's function must take its parameters by name, and {name!r} cannot "
                    "be; write it as `def model(velocity, dispersion): ...`"
                )
            elif name in settings or declared.default is declared.empty:
                self.arguments[name] = _own(settings.get(name, Unknown()))
        self.readout = {name: p for name, p in readout.items() if name not in self.arguments}
        self.parameters = self.arguments | self.readout

    def for_curve(self, record: CurveRecord) -> FitModel:
        found = copy(self)
        found.curve = self.records.index(record)
        return found

    def _solute(self, names: Sequence[str]) -> str:
        """The solute of this curve's name, or else of its place among the curves."""
        if not names[0]:
            return ""
        named = [_named(record, names) for record in self.records]
        if own := named[self.curve]:
            return own
        if self.curve >= len(names) or names[self.curve] in named:
            raise InputError(
                f"curve {self.curve + 1} has no solute of its own in the model's chain; give the "
                f"curves the names or the order of {', '.join(map(repr, names))}"
            )
        return names[self.curve]

    def reads(self, values: Values) -> tuple[str, bool]:
        setup = self.setup(values)
        return setup.solute, bool(setup.solute) and len(setup.plain(setup.column).solutes) > 1

    def setup(self, values: Values) -> Setup:
        returned = self.function(**{name: values[name] for name in self.arguments})
        tubes = returned if isinstance(returned, StreamTubes) else None
        parts = _parts(tubes.column if tubes else returned)
        readout = {"depth": parts[0].column.length} | {name: values[name] for name in self.readout}
        return Setup(parts, tubes=tubes, solute=self._solute(parts[0].column.names), **readout)

    def starts(self, record: CurveRecord, held: Values, wide: bool) -> Starts:
        """A seeded Latin hypercube over whatever range the settings suggest."""
        unknown = [name for name in self.arguments if name not in held]
        count, generator = _DRAWS[wide] * max(len(unknown), 1), np.random.default_rng(0)
        found = {}
        for name in unknown:
            setting, parameter = self.settings.get(name), self.parameters[name]
            low, high = _likely(setting if isinstance(setting, Unknown) else Unknown(), parameter)
            shares = stratified(generator, count)
            linear = parameter.size is not None
            found[name] = low + (high - low) * shares if linear else low * (high / low) ** shares
        for name, choices in readout_starts(record, held).items():
            if name in self.readout:
                found[name] = np.resize(choices, count)
        return found


def _named(record: CurveRecord, names: Sequence[str]) -> str | None:
    """The solute that one of a curve's labels or its heading names, with or without a unit."""
    for label in *record.curve.group.values(), record.curve.concentration_label:
        found = [name for name in names if matching(name, {label: [label]})]
        if label in names or len(found) == 1:
            return label if label in names else found[0]
    return None


def _own(setting: Setting) -> Parameter:
    """A user's parameter: positive, unless its bounds or its start show that it need not be."""
    signed = Parameter(low=-math.inf, size=1.0)
    if not isinstance(setting, Unknown):
        return signed
    low, high = setting.range
    start = math.inf if setting.start is None else setting.start
    if min(start, high) > 0 and (setting.low is None or low >= 0):
        return POSITIVE
    if math.isfinite(high - low):
        return replace(signed, size=(high - low) / 4)
    sizes = (abs(number) for number in (start, low, high) if number and math.isfinite(number))
    return replace(signed, size=next(sizes, 1.0))


def _likely(unknown: Unknown, parameter: Parameter) -> tuple[float, float]:
    """The range in which to draw starts."""
    (low, high), start = unknown.range, unknown.start
    if parameter.size is not None:
        middle = min(max(start or 0.0, low), high)
        if math.isfinite(high - low):
            return low, high
        return max(low, middle - 2 * parameter.size), min(high, middle + 2 * parameter.size)
    if low > 0 and math.isfinite(high):
        return low, high
    if start is not None:
        return max(low, start / _AROUND_A_GUESS), min(high, start * _AROUND_A_GUESS)
    if low > 0:
        return low, max(low * _AROUND_A_GUESS**2, _BLIND_RANGE[1])
    return (high / _AROUND_A_GUESS**2, high) if math.isfinite(high) else _BLIND_RANGE


def _parts(returned: Any) -> tuple[Part, ...]:
    if isinstance(returned, Column):
        return (Part(1.0, returned),)
    try:
        parts = tuple(Part(*pair) for pair in returned)
    except TypeError:
        parts = ()
    if not parts or not all(isinstance(part.column, Column) for part in parts):
        raise InputError(
            "the model's function must return a Column, StreamTubes, or a list of (weight, "
            f"Column), not {type(returned).__name__}"
        )
    if any({*part.column.names} != {*parts[0].column.names} for part in parts):
        raise InputError(
            "the columns of the model's function hold different solutes; give each a Chain with "
            "the same names"
        )
    return tuple(Part(checks.finite("a column's weight", w), column) for w, column in parts)
