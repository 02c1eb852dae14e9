"""The lists of steps and the exponentials of blocks D, E and F."""

from ...model.errors import LimitError
from .case import Shape
from .lexer import Lines

MAX_STEPS = 2_000


def _steps(lines: Lines, what: str, place_name: str, from_zero: bool) -> Shape:
    (count,) = lines.integers(f"the number of steps of {what}")
    if count < 1:
        raise lines.error(f"{what} needs 1 step or more, not {count}")
    if count > MAX_STEPS:
        raise lines.error(
            f"{count:,} steps of {what} is past the limit of {MAX_STEPS:,}; merge some", LimitError
        )
    steps: dict[float, float] = {}
    last = 0.0
    for number in range(1, count + 1):
        names = [f"the {part} of step {number} of {what}" for part in ("value", place_name)]
        level, place = lines.record(names)
        if from_zero and number == 1:
            place = 0.0
        if place < last:
            raise lines.error(f"{names[1]} must be {last:g} or more, not {place:g}")
        steps[last := place] = level
    return Shape(tuple(steps), tuple(steps.values()))


def switches(lines: Lines) -> Shape:
    """The steps of an inlet."""
    return _steps(lines, "the inlet", "start", from_zero=False)


def exponential(lines: Lines) -> Shape:
    """a + b exp(−λ ·)."""
    constant, amplitude, rate = lines.record(["a", "b", "lambda"])
    if not (amplitude and rate):
        return Shape((0.0,), (constant + amplitude,))
    if rate < 0:
        raise lines.error(
            f"lambda = {rate:g} makes a + b exp(-lambda ...) grow without end; give a lambda of "
            "0 or more, or write the function as steps"
        )
    return Shape((0.0,), (constant,), amplitude, rate)


def _constant(lines: Lines, name: str) -> Shape:
    return Shape((0.0,), tuple(lines.record([name])))


def initial(lines: Lines) -> Shape:
    """Block E."""
    lines.begin("E", "MODI")
    match lines.codes(MODI=range(5))[0]:
        case 1:
            return _constant(lines, "the initial concentration")
        case 2:
            return _steps(lines, "the initial profile", "position", from_zero=True)
        case 3:
            return exponential(lines)
        case 4:
            amount, place, level = lines.record(["m", "z0", "c"])
            return Shape(
                (0.0,), (level,), spike=amount, spike_place=lines.not_negative("z0", place)
            )
    return Shape()


def production(lines: Lines, kinetic: bool) -> tuple[Shape, Shape]:
    """Block F: γ₁ and γ₂."""
    lines.begin("F", "MODP")
    first, second = Shape(), None
    match lines.codes(MODP=range(4))[0]:
        case 1:
            first = _constant(lines, "gamma1")
            second = _constant(lines, "gamma2") if kinetic else None
        case 2:
            (apart,) = lines.codes(MPRO=(0, 1) if kinetic else None)
            first = _steps(lines, "gamma1", "position", from_zero=True)
            if kinetic and apart:
                second = _steps(lines, "gamma2", "position", from_zero=True)
        case 3:
            first = exponential(lines)
    return first, (second or first) if kinetic else Shape()
