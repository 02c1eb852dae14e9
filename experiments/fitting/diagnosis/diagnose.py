"""Why a fit is bad or suspicious: a list of checks, each of which runs on every curve."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from ..statistics.uncertainty import Uncertainty
from . import chains, description, doubts, sampling
from .findings import Evidence, Finding
from .mistakes import Mistakes
from .other_models import no_kinetics, other_models
from .outliers import outliers
from .plateaus import plateaus
from .refits import POOR, Examined, examined
from .rivals import weighed

_LEVEL = 3.0
"""Of rivals whose gains differ by less, the first leads: the one that the data point to."""


class Reach(IntEnum):
    """How much a check's finding explains. It hides those that explain less, except remarks."""

    REMARK = 0
    SYMPTOM = 1
    SIGN = 2
    """Of a cause, which may leave no misfit at all."""
    RIVAL = 3
    MISREADING = 4
    """The file contradicts the description, which explains any misfit."""


class _Weighed(NamedTuple):
    curve: int
    finding: Finding
    evidence: Evidence


def _rivals(fit: Examined) -> Iterator[Finding]:
    """Mistakes, false readings and other models that explain the misfit."""
    if fit.is_exact:
        return
    rivals = [*Mistakes(fit), *chains.chain_mistakes(fit), *plateaus(fit), *outliers(fit)]
    rivals += other_models(fit)
    if found := list(weighed(fit, rivals)):
        yield from found
        # A search that has missed a sharp peak looks just like a small mistake.
        yield from sampling.unresolved(fit) if fit.explained >= POOR else ()
        yield from sampling.leap(fit)


Check = tuple[Reach, Callable[[Examined], Iterable[Finding]]]
OF_THE_ESTIMATES: list[Check] = [
    (Reach.REMARK, doubts.own_bounds),
    (Reach.REMARK, chains.assumed_yield),
    (Reach.SYMPTOM, doubts.poor),
    (Reach.SYMPTOM, doubts.absurd),
    (Reach.SYMPTOM, doubts.doubts),
]
CHECKS: list[Check] = [
    (Reach.MISREADING, description.other_layout),
    (Reach.REMARK, description.wrong_kind_of_time),
    (Reach.REMARK, description.unheeded_depth),
    (Reach.MISREADING, description.unheeded_flow),
    (Reach.REMARK, description.of_the_reader),
    (Reach.RIVAL, _rivals),
    (Reach.SIGN, description.above_the_inlet),
    (Reach.SIGN, sampling.late_record),
    (Reach.SIGN, doubts.stuck),
    (Reach.SIGN, sampling.cut_off_tail),
    (Reach.SIGN, sampling.unseen_pulse_end),
    (Reach.SIGN, doubts.too_short_a_pulse),
    (Reach.SIGN, no_kinetics),
    (Reach.SYMPTOM, sampling.too_few_on_the_curve),
    *OF_THE_ESTIMATES,
    (Reach.SYMPTOM, lambda fit: sampling.leap(fit) if fit.is_poor else ()),
]
"""In the order in which their warnings are printed."""


def diagnose(uncertainty: Uncertainty, checks: Iterable[Check] = CHECKS) -> list[str]:
    """The warnings. One that concerns only some of the curves names them."""
    fits, names = examined(uncertainty), uncertainty.problem.request.names
    texts: dict[tuple[str, int], str] = {}
    reached = Reach.REMARK
    for reach, check in checks:
        if reach >= reached or reach is Reach.REMARK:
            found = [(fit.curve, finding) for fit in fits for finding in check(fit)]
            for curve, finding in _likeliest(found):
                texts.setdefault((finding.code, curve), finding.text)
                reached = max(reached, reach)
    concerned = defaultdict(list)
    for (_, curve), text in texts.items():
        concerned[text].append(names[curve])
    return [
        text if len(some) >= len(names) else f"in curve {' and '.join(some)}, {text}"
        for text, some in concerned.items()
    ]


def _likeliest(found: list[tuple[int, Finding]]) -> Iterator[tuple[int, Finding]]:
    """Of rivals, only the best and one that is about as good, with what would tell them apart."""
    rivals = [_Weighed(curve, one, one.evidence) for curve, one in found if one.evidence]
    if rivals:
        most = max(rival.evidence for rival in rivals)
        near = [rival for rival in rivals if rival.evidence.gain >= most.gain - most.margin]
        if not (leaders := [rival for rival in near if rival.evidence.can_lead]):
            return
        top = max(rival.evidence.gain for rival in leaders)
        best = next(rival for rival in leaders if rival.evidence.gain > top - _LEVEL)
        yield from (
            (one.curve, one.finding) for one in near if one.finding.code == best.finding.code
        )
        if second := next((one for one in near if one.finding.code != best.finding.code), None):
            tests = ", or ".join(dict.fromkeys([best.evidence.test, second.evidence.test]))
            text = (
                f"or else, which explains the data about as well: {second.finding.text}; to tell "
                f"the two apart, {tests}"
            )
            yield second.curve, Finding(second.finding.code, text)
    yield from ((curve, one) for curve, one in found if not one.evidence)
