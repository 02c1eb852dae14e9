"""When a march is read: the weights on its stages that give each output.

A problem is linear and autonomous between changes of the flow. So an output is a sum over events,
such as an inlet's switches, of one response at the lag since each:

    output(t) = Σ size × response(t − start).

Steps commute, too: what a long step gets wrong about a sharp start is damped away by the time of
the output. So each block of similar lags gets one march of equal steps from lag 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...model.checks import SAME_TIME, Array, Indices
from ...model.errors import LimitError
from . import pade

MAX_PAIRS = 500_000_000
"""Output times × the events before each: a few minutes."""

# These only affect speed and memory.
BLOCK_RATIO = 4.0
"""Lags within this factor share a march. More would waste steps, and less factorisations."""
WIDEST_RATIO, CHEAP_RATIO = 6.0, 14.0
"""A block widens to this factor if that saves another for the quiet lags. The second is for so
few cells that setting up a march takes as long as forty steps."""
_CHUNK = 50_000
"""Pairs to weigh at once."""


@dataclass(frozen=True, eq=False)
class LagBlock:
    """The lags that share a march: for each of the `outputs`, events `first` to `stop`."""

    outputs: Indices
    first: Indices
    stop: Indices
    shortest: float
    longest: float
    resolved: float
    """The shortest lag that the steps and the cells must resolve."""


class OutputWeights(NamedTuple):
    """Terms, in order of `stage`: an `output` gets its `weights` on the states from that stage on.

    Each term has a window of `pade.WINDOW` stages, or a single one if the block has just one lag.
    """

    stage: Indices
    output: Indices
    weights: Array


class Schedule:
    """Outputs at `times`, of events of these `sizes` at the increasing `starts`.

    `ratio` is how far apart the lags of one block may be; 1 gives each its own march. Before the
    lag `quiet` the outputs are smooth, and need no shorter steps than they do at that lag.
    """

    def __init__(
        self,
        times: Array,
        starts: Array,
        sizes: Array,
        ratio: float = BLOCK_RATIO,
        quiet: float = 0.0,
        widest: float = WIDEST_RATIO,
    ) -> None:
        self.times, self.starts, self.sizes = times, starts, sizes
        self.blocks: list[LagBlock] = []
        first = np.zeros(times.size, dtype=np.intp)
        begun = (starts * (1 + SAME_TIME)).searchsorted(times)
        if begun.sum() > MAX_PAIRS:
            raise LimitError(
                f"{times.size:,} times after up to {starts.size:,} switches of the inlet are past "
                f"the limit of {MAX_PAIRS:,} pairs; ask for fewer times"
            )
        while (waiting := first < begun).any():
            longest = float((times[waiting] - starts[first[waiting]]).max())
            least = longest / ratio if longest > widest * quiet else 0.0
            stop = np.minimum(starts.searchsorted(times - least, "right"), begun)
            used = (stop > first).nonzero()[0]
            shortest = float((times[used] - starts[stop[used] - 1]).min())
            resolved = max(shortest, min(quiet, longest))
            self.blocks.append(LagBlock(used, first[used], stop[used], shortest, longest, resolved))
            first = stop

    def _pairs(self, block: LagBlock) -> Iterator[tuple[Indices, Indices]]:
        """The block's outputs and events, in chunks and in order."""
        if self.starts.size == 1 and block.outputs.size <= _CHUNK:
            yield block.outputs, block.first  # each has just the one event
            return
        ends = (block.stop - block.first).cumsum()
        count = int(ends[-1])
        for done in range(0, count, _CHUNK):
            pair = np.arange(done, min(done + _CHUNK, count))
            row = ends.searchsorted(pair, side="right")
            yield block.outputs[row], block.stop[row] - (ends[row] - pair)

    def weights(self, block: LagBlock, march: pade.EqualSteps, real: DTypeLike) -> OutputWeights:
        """The weights for a `march` to the block's longest lag, as `real` numbers."""
        terms, steps = [], march.number
        for output, event in self._pairs(block):
            lag, size = self.times[output] - self.starts[event], self.sizes[event].astype(real)
            if block.shortest == block.longest:
                terms.append(
                    OutputWeights(np.full(lag.size, march.stages * steps), output, size[:, None])
                )
            else:
                terms.append(_between_steps(lag * (steps / block.longest), output, size, steps))
        stage, output, weights = (
            map(np.concatenate, zip(*terms, strict=True)) if terms[1:] else terms[0]
        )
        order = stage.argsort(kind="stable")
        return OutputWeights(stage[order], output[order], weights.take(order, axis=0))


def _between_steps(position: Array, output: Indices, size: Array, steps: int) -> OutputWeights:
    """The dense output at these positions, counted in steps. Events in one step are added first."""
    step = np.minimum(position.astype(np.intp), steps - 1)
    key = output * steps + step
    (groups,) = np.concatenate([[True], key[1:] != key[:-1]]).nonzero()
    lead = np.minimum(step[groups], pade.MARGIN)
    weights = pade.dense_weights(position - step, size, groups, lead)
    return OutputWeights(pade.STAGES * (step[groups] - lead), output[groups], weights)
