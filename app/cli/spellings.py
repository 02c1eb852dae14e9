"""Sites, layers, profiles and schedules, as they are typed on the command line."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from ..model.distributions import Distribution, GammaRates, LognormalRates, Slabs, Spheres
from ..model.errors import InputError
from ..model.isotherms import Blocking, Freundlich, Isotherm, Langmuir
from ..model.medium import Medium
from ..model.profile import Profile, as_profile
from .options.medium_flags import ISOTHERMS, SITES
from .options.plume_flags import PROFILES

Samples = tuple[list[float], list[float]]
_DISTRIBUTIONS: dict[str, Any] = {
    "spheres": Spheres,
    "slabs": Slabs,
    "lognormal": LognormalRates,
    "gamma": GammaRates,
}
_ISOTHERMS = {"freundlich": Freundlich, "langmuir": Langmuir, "blocking": Blocking}


def _numbers(text: str, count: int, separator: str = ",") -> list[float] | None:
    """Just so many numbers, if that is what the text holds."""
    try:
        found = [float(part) for part in text.split(separator)]
    except ValueError:
        return None
    return found if len(found) == count else None


def _made(flag: str, text: str, make: Callable[..., Any], *values: Any, **more: Any) -> Any:
    """Call `make`, and say in a refusal which flag and text it came from."""
    try:
        return make(*values, **more)
    except InputError as error:
        raise type(error)(f"{flag} {text}: {error}") from None


def pairs(flag: str, texts: Sequence[str], form: str) -> tuple[list[float], list[float]]:
    """The two sides of each A=B. `form` says how to write them."""
    found = []
    for text in filter(None, ",".join(texts).split(",")):
        if (pair := _numbers(text, 2, "=")) is None:
            raise InputError(f"{flag}: {text!r} is not {form}")
        found.append(pair)
    return [left for left, _ in found], [right for _, right in found]


def site(flag: str, text: str) -> tuple[float, float] | Distribution:
    """LAMBDA,MU, or a distribution's name and numbers."""
    name, _, rest = text.rpartition(":")
    if not name and (rates := _numbers(text, 2)):
        return rates[0], rates[1]
    if (kind := _DISTRIBUTIONS.get(name)) and (values := _numbers(rest, len(fields(kind)))):
        distribution: Distribution = _made(flag, text, kind, *values)
        return distribution
    raise InputError(f"{flag}: {text!r} is not a site; write one of {', '.join(SITES)}")


def isotherm(flag: str, text: str) -> Isotherm:
    """An isotherm's name and its number."""
    name, _, rest = text.partition(":")
    if not ((kind := _ISOTHERMS.get(name.lower())) and (values := _numbers(rest, 1))):
        raise InputError(
            f"{flag}: {text!r} is not an isotherm; write one of {', '.join(ISOTHERMS)}"
        )
    made: Isotherm = _made(flag, text, kind, *values)
    return made


def layer(texts: Sequence[str], shared: Mapping[str, Any]) -> tuple[float, Medium]:
    """THICKNESS V D, and then any sites, an isotherm and instant:E, in place of the `shared`."""
    typed = " ".join(texts)
    if (values := _numbers(" ".join(texts[:3]), 3, " ")) is None:
        raise InputError(
            f"--layer {typed}: write the thickness, v and D, and then any sites, as in "
            "--layer 0.4 1 0.02 1,1"
        )
    thickness, velocity, dispersion = values
    sites, own = [], dict(shared)
    for text in texts[3:]:
        name, _, rest = text.partition(":")
        if name in _ISOTHERMS:
            own["isotherm"] = isotherm("--layer", text)
        elif name == "instant" and (amount := _numbers(rest, 1)):
            own["instant_sorption"] = amount[0]
        else:
            sites.append(site("--layer", text))
    return thickness, _made("--layer", typed, Medium.from_sites, velocity, dispersion, sites, **own)


def _term(flag: str, text: str, read: Callable[[str], Samples]) -> Profile | float:
    name, _, rest = text.partition(":")
    if constant := _numbers(text, 1):
        return constant[0]
    if name == "file":
        sampled: Profile = _made(flag, text, Profile.sampled, *read(rest))
        return sampled
    values: Sequence[Any] | None = None
    if name in ("steps", "sampled"):
        values = pairs(flag, [rest], f"X=VALUE; write {name}:0=1,0.3=0")
    elif name in ("exponential", "spike"):
        values = _numbers(rest, 2)
    if values is None:
        raise InputError(f"{flag}: {text!r} is not a profile; write one of {', '.join(PROFILES)}")
    made: Profile = _made(flag, text, getattr(Profile, name), *values)
    return made


def profile(flag: str, texts: Sequence[str], read: Callable[[str], Samples]) -> Profile | float:
    """One term, or the sum of several. `read` gives the samples in a file."""
    terms = [_term(flag, text, read) for text in texts]
    return terms[0] if len(terms) == 1 else sum(terms[1:], as_profile(flag, terms[0]))
