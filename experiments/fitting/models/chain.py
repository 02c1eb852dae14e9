"""A named model for each solute of a chain. A curve's reading also depends on its ancestors."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ....model.chain import Chain
from ....model.checks import Array
from ....model.errors import InputError
from ....model.inlets import CLEAN, Exponential, Inlet, Step
from ....model.layers import Layers
from ....model.medium import Medium
from ....model.messages import argument
from ....model.plain import Link, Solute
from ....model.storage import Decay
from ..request.chains import FED, OF_THE_COLUMN
from ..request.parameters import POSITIVE, Parameter
from ..request.records import CurveRecord
from ..request.space import Starts, Values, of_ancestor
from .experiment import SignedForcing, inlet_numbers
from .media import beta
from .model import any_yield, row_of
from .named import GEOMETRY, MEDIUM_PARAMETERS, NamedModel
from .signal import Signal
from .starts import respelled
from .trials import Batch, Part, Setup, Trials

# These decide how surely and how fast a daughter is found, which benchmarks/fits.py measures.
_SLOWER = {False: (0.15, 0.4, 1, 2.5, 6), True: (0.03, 0.08, 0.25, 0.6, 1.5, 4, 10, 25)}
"""A daughter's R over the first parent's, in a narrow and in a wide search."""
_DECAYS = {False: (0.2, 1.5), True: (0.05, 0.7, 4)}
"""Its rate of decay, times the water's travel time."""
_BETAS = {False: (0.3, 0.75), True: (0.15, 0.5, 0.85)}
_OMEGAS = {False: (0.3, 3), True: (0.08, 0.7, 6)}
_LEAST_RETARDATION = 1.05
_CONTAMINATION = 0.1
"""The share of its peak that a daughter's unknown feed has at first."""
YIELDS = {"yields": POSITIVE}
_OF_TRIALS = MEDIUM_PARAMETERS.difference(GEOMETRY).union(Decay._fields)


class SoluteModel(NamedModel):
    """The last solute of a `lineage`, which begins with the parent. Its values include theirs."""

    folds = False

    def __init__(self, alone: NamedModel, solute: str, ancestors: Sequence["SoluteModel"]) -> None:
        vars(self).update(vars(alone))
        self.solute = solute
        self.lineage: tuple[SoluteModel, ...] = *ancestors, self

    def reads(self, values: Values) -> tuple[str, bool]:
        return self.solute, len(self.lineage) > 1

    def _of_each(self, values: Values) -> list[Values]:
        """The values of each solute. All are sampled as this one is."""
        alike = {name: values[name] for name in values.keys() & {*OF_THE_COLUMN, "start", "depth"}}
        ancestors = (of_ancestor(values, i) | alike for i in range(len(self.lineage) - 1))
        return [*ancestors, values]

    def of_the_feed(self, values: Values) -> Values:
        return self._of_each(values)[0]

    def forcings(self, shape: Inlet, values: Values) -> list[SignedForcing]:
        if len(self.lineage) == 1:
            return super().forcings(shape, values)
        clean = {"inlet_concentration": values["background"], "dose": 0.0}
        return self.experiment.feeding(shape, clean | values, self.signs)

    def setup(self, values: Values) -> Setup:
        return self._together([one.shape for one in self.lineage], self._of_each(values))

    def fed_with(self, inlet: Inlet, values: Values) -> Setup:
        """The inlet is the parent's, and the daughters' are clean."""
        parent, *daughters = self._of_each(values)
        clean = [{n: v for n, v in one.items() if n not in FED} for one in daughters]
        return self._together(
            [inlet, *(Step() for _ in clean)], [parent | inlet_numbers(inlet), *clean]
        )

    def _together(self, shapes: Sequence[Inlet], each: Sequence[Values]) -> Setup:
        """One column for all that lies above the backgrounds, and one for all that lies below."""
        names = [one.solute for one in self.lineage]
        solutes = list(zip(self.lineage, each, strict=True))
        layers, yields = [], [values["yields"] for values in each[1:]]
        for layer in zip(*(one._packing(values) for one, values in solutes), strict=True):
            media = {name: Medium.of(m) for name, (_, m) in zip(names, layer, strict=True)}
            with any_yield():
                layers.append((layer[0][0], Chain(media, yields)))
        soil = Layers(layers) if "layer_top" in each[-1] else layers[0][1]
        given = [
            (one.solute, forcing)
            for (one, values), shape in zip(solutes, shapes, strict=True)
            for forcing in one.forcings(shape, values)
        ]
        parts = []
        for sign in self.signs:
            own = [(name, forcing) for name, forcing in given if forcing.sign == sign]
            inlets = {name: f.inlet for name, f in own if f.inlet is not CLEAN}
            initial = {name: f.initial for name, f in own if f.initial}
            if own:
                inlet = inlets if inlets.keys() - names[:1] else inlets.get(names[0], CLEAN)
                column = self.experiment.column(soil, each[-1]["length"], inlet, initial or 0.0)
                parts.append(Part(sign, column))
        return replace(self.experiment.reading(parts, each[-1]), solute=self.solute)

    def trials(self, values: Values, number: int) -> Trials:
        """What each solute is given, carried down the chain to this one."""
        each, batches = self._of_each(values), list[Batch]()
        for source, (one, own) in enumerate(zip(self.lineage, each, strict=True)):
            descendants = list(zip(self.lineage, each, strict=True))[source + 1 :]
            alone = NamedModel.trials(one, own, number)
            batches += (_with_descendants(batch, descendants, number) for batch in alone.batches)
        return Trials(number, values["background"], values["drift"], batches)

    def daughter_starts(
        self, record: CurveRecord, held: Values, parent: Values, wide: bool
    ) -> Starts:
        """A grid around what was found of the first `parent`. The yields are still to be scaled.

        That parent is the best known. A daughter may have run far off, with its yield left open.
        """
        axes = _SLOWER[wide], _DECAYS[wide], _BETAS[wide], _OMEGAS[wide]
        slower, decays, betas, omegas = np.array(list(itertools.product(*axes))).T
        parent, signal = self.canonical(parent), Signal.of(record, held.get("background"), np.inf)
        retardation = np.maximum(slower * parent["retardation"], min(parent["retardation"], 1))
        if self.name in ("one-site", "layer"):
            retardation = np.maximum(retardation, _LEAST_RETARDATION)
        fed = signal.before + _CONTAMINATION * signal.peak
        found = parent | {
            "retardation": retardation,
            "beta": betas if "beta" in self.parameters else beta(parent),
            "omega": omegas,
            "yields": 1.0,
            "background": signal.before,
            "drift": 0.0,
            "initial": max(float(record.levels[0]), signal.before),
            "inlet_concentration": fed,
            "dose": _CONTAMINATION * signal.area,
        }
        found |= dict.fromkeys(Decay._fields, decays * parent["velocity"] / parent["length"])
        grid = {name: value + 0 * slower for name, value in (found | held).items()}
        shared = {name: grid[name] for name in OF_THE_COLUMN if name in grid}
        return respelled(self.name, grid, parent["length"]) | shared


def _with_descendants(
    batch: Batch, descendants: Sequence[tuple[SoluteModel, Values]], number: int
) -> Batch:
    def rows(value: Array | float) -> Array:
        return (np.ones((number, 1)) * value)[batch.rows]

    if not descendants:
        return batch
    problem, solutes, links = batch.problem, [], []
    for parent, (model, values) in enumerate(descendants):
        some = {name: rows(values[name]) for name in _OF_TRIALS.intersection(values)}
        solutes.append(Solute(tuple(model.media(row_of(values, batch.rows[0]) | some))))
        links.append(Link(parent, parent + 1, rows(values["yields"])))
    chain = replace(
        problem,
        solutes=(problem.solute, *solutes),
        links=(tuple(links),) * len(problem.tops),
        names=("",) * (1 + len(solutes)),
    )
    return batch._replace(problem=chain)


def linked(
    models: Sequence[NamedModel],
    names: Sequence[str],
    records: Sequence[CurveRecord],
    held: Values,
    fed: Collection[int],
) -> tuple[SoluteModel, ...]:
    """Each curve's model as the daughter of the one before. `held` are the parent's values.

    The daughters in `fed` have the parent's shape of inlet, at a level of their own.
    """
    # The rate that matters is one over the water's travel time, however long the record is.
    velocity = np.median(models[0].starts(records[0], held, wide=False)["velocity"])
    decay = Parameter(size=float(velocity / held["length"]), default=0.0)
    found: list[SoluteModel] = []
    for curve, (model, name, record) in enumerate(zip(models, names, records, strict=True)):
        found.append(one := SoluteModel(model.for_curve(record), name, found))
        one.parameters = one.parameters | dict.fromkeys(Decay._fields, decay) | YIELDS
        if curve and curve not in fed and not record.measured.inlet:
            one.shape = Step()
        elif curve and isinstance(one.shape, Exponential):
            raise InputError(
                "an exponential inlet feeds the parent alone; give one "
                f"{argument('inlet_concentration')}"
            )
    return tuple(found)
