"""What a fit predicts, in the fit's own units."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ....model.checks import Array
from ....model.errors import InputError
from ....model.inlets import Inlet, Unstated
from ....model.messages import Message, argument
from ....model.schema import in_time_unit
from ....results.plotting.canvas import ONE_PANEL, Layout
from ....results.result import Plotted
from ....results.text import span
from ..diagnosis.findings import FitWarning
from ..models.model import FitModel, any_yield
from ..models.trials import Part, Setup
from ..request.space import Values
from ..search.sampler import Sampler
from ..statistics.uncertainty import Uncertainty
from .other_water import OtherWater

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Plotted):
    """The result of `Fit.predict`. NumPy takes it for its `concentration`.

    Attributes
    ----------
    times, depths, concentration : ndarray
        One entry for each point, in the units of the fitted data.
    low, high : ndarray
        The 95% confidence band of the curve. New readings would scatter around it by their noise.
    """

    times: Array
    depths: Array
    concentration: Array
    low: Array
    high: Array
    _labels: tuple[str, str]
    _layout: ClassVar[Layout] = ONE_PANEL

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.concentration, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return self.concentration.size

    def __getitem__(self, index: Any) -> Any:
        return self.concentration[index]

    def _draw(self, axes: Sequence[Axes]) -> None:
        from ....results.plotting.captions import caption, name_curve, next_look
        from ....results.plotting.facts import fact
        from ....results.plotting.figures import literal
        from ....results.plotting.style import Label, with_unit

        ax, profile = axes[0], bool(np.ptp(self.depths)) and not np.ptp(self.times)
        along, look = self.depths if profile else self.times, next_look(ax)
        order = np.argsort(along)
        (line,) = ax.plot(along[order], self.concentration[order], **look)
        band = self.low[order], self.high[order]
        ax.fill_between(along[order], *band, color=look["color"], alpha=0.25, linewidth=0)
        place = fact("t", self.times[0]) if profile else fact("x", self.depths[0])
        name_curve(ax, line, {"model": "prediction with its 95% band"} | place)
        time, reading = map(literal, self._labels)
        ax.set_xlabel(
            with_unit(ax, Label("depth", "{length}") if profile else Label(time, "{time}"))
        )
        ax.set_ylabel(with_unit(ax, Label(reading, "{concentration}")))
        caption(ax)

    def _columns(self) -> dict[str, Array]:
        names = "time", "depth", "concentration", "low", "high"
        arrays = self.times, self.depths, self.concentration, self.low, self.high
        return dict(zip(names, arrays, strict=True))

    def _summary(self) -> str:
        return (
            f"Prediction at {span(np.unique(self.depths), 'depth', 'x')}; "
            f"{span(np.unique(self.times), 'time', 't')}\n"
            f"Highest concentration {self.concentration.max():.6g}; the 95% band reaches "
            f"{np.max(self.high - self.concentration):.2g} to each side at most"
        )


def _at_the_fits_level(inlet: Inlet, model: FitModel, values: Values) -> Inlet:
    """The inlet, with the fit's own level or dose if it states none."""
    fed = model.of_the_feed(values)
    own = {"concentration": fed.get("inlet_concentration"), "dose": fed.get("dose")}
    if model.shape is None:
        own = vars(model.setup(values).column.inlets[0])
    lent: dict[str, Any] = {n: own.get(n) for n, v in vars(inlet).items() if type(v) is Unstated}
    for name, value in lent.items():
        if not value:
            raise InputError(
                f"the fit has no {name} that this {type(inlet).__name__} could take over; give it "
                f"`{name}=`, in the units of the data"
            )
    return replace(inlet, **lent)


def _in_other_water(setup: Setup, water: OtherWater, pore_volumes: bool) -> Setup:
    """The same soil and inlet. If the times count pore volumes, they now count the new ones."""
    old = setup.column
    with any_yield():
        new = replace(old, medium=water.packing(old), length=water.length or old.length)
    stretch = new.pore_volume / old.pore_volume if pore_volumes else 1.0
    parts = []
    for weight, column in setup.parts:
        inlets = [in_time_unit(inlet, stretch) for inlet in column.inlets]
        inlet = dict(zip(column.names, inlets, strict=True)) if setup.solute else inlets[0]
        parts.append(Part(weight, replace(new, inlet=inlet, initial=column.initial)))
    return replace(setup, parts=tuple(parts), time_unit=stretch * setup.time_unit)


def predict(
    fitted: Uncertainty,
    curve: int,
    times: Array,
    depths: Array | None,
    inlet: Inlet | None,
    water: OtherWater,
) -> Prediction:
    """The band is linearised, and takes a parameter that ended on a bound as known."""
    problem, optimum, experiment = fitted.problem, fitted.optimum, fitted.problem.request.experiment
    model, sampler = problem.models[curve], Sampler(times, depths, experiment.kind)
    own = problem.setup(optimum.point, curve)
    if not model.knows_water:
        water.refuse_for_own_model()
        if water.length:
            raise InputError(
                f"a model of your own makes its own {argument('length')}; give a "
                f"{argument('depth')}"
            )
    distance = own.depth if depths is None else float(depths.max())
    if warning := water.warning(own.column, distance):
        warnings.warn(Message(warning), FitWarning, stacklevel=3)

    def at(point: Array) -> Array:
        values = problem.space.values(point, curve)
        if inlet is None:
            setup = model.setup(values)
        else:
            setup = model.fed_with(_at_the_fits_level(inlet, model, values), values)
        if water or water.length:
            setup = _in_other_water(setup, water, experiment.pore_volumes)
        return sampler(setup)

    best = at(optimum.point)
    uncertainty = Uncertainty(problem, optimum, frozen=optimum.on_bound)
    reach = uncertainty.quantile * uncertainty.stderr(at, best, optimum.effort.central_step)
    if depths is None:
        depths = np.full(times.size, own.depth)
    data = problem.records[curve].curve
    labels = data.time_label, data.concentration_label
    return Prediction(times, depths, best, best - reach, best + reach, labels)
