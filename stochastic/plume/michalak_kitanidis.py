"""Michalak and Kitanidis's variance of the free phase, as published and with its sign corrected."""

from decimal import Decimal, localcontext

from ...model import checks
from ...model.errors import InputError
from ...model.medium import Medium
from ...model.plain import prepare
from ...model.plume import Plume
from ...model.profile import Profile
from .law import source_of

_DIGITS = 60


def _obstacle(medium: Medium) -> str | None:
    """Why the formula does not apply to this medium, if it does not."""
    if medium.isotherm or medium.instant_sorption or medium.mobile_fraction < 1:
        return "it does not allow for an isotherm, instant sorption or immobile water"
    if not medium.one_site:
        return "it is for one site alone"
    if medium.desorption_rate == 0:
        return "it divides by the desorption rate, which is 0"
    if medium.free_decay or medium.adsorbed_decay:
        return "it does not allow for decay"
    return None


def michalak_kitanidis_variance(medium: Medium, time: float, *, published: bool = False) -> float:
    """The variance of C_F after a point source that starts free; a box adds L²/12.

    With β = λ/μ, k = μ and 𝒜 = exp(−(λ + μ)t), one term has the factor β(𝒜 − 1).

    Parameters
    ----------
    medium : Medium
        One reversible site, without decay.
    time : float
        When.
    published : bool, optional
        Use β(𝒜 + 1), as printed in 2000, which is wrong and can even make the variance negative.

    Returns
    -------
    float

    Examples
    --------
    >>> medium = sf.Medium(1.3, 0.07, 0.9, 0.4)
    >>> round(sf.michalak_kitanidis_variance(medium, 1.7), 6)
    0.504756
    >>> round(sf.michalak_kitanidis_variance(medium, 1.7, published=True), 6)
    -0.593194
    """
    checks.instance("medium", medium, Medium)
    if reason := _obstacle(medium):
        raise InputError(f"the Michalak–Kitanidis formula does not apply: {reason}; use moments")
    given = medium.velocity, medium.dispersion, medium.adsorption_rate, medium.desorption_rate
    v, d, lam, k, t = map(Decimal, (*given, checks.time(time)))
    with localcontext() as context:
        # The terms cancel as (kt)², so they are added with digits to spare.
        context.prec = _DIGITS + 4 * abs((k * t).adjusted()) + 2 * abs((lam / k).adjusted())
        b, a = lam / k, (-(lam + k) * t).exp()
        r, q = b + 1, 1 + b * a
        disputed = b * (a + 1 if published else a - 1)
        terms = (
            t * t * a * v * v * b * (b - 1) ** 2 / (r * q) ** 2,
            t * (2 * d / r + 2 * v * v * b / (k * r**3)),
            t * a * 4 * v * v * b * (1 - b - b * b * (a + 1)) / (k * q**2 * r**3),
            t * a * 2 * d * b * (b - 1) / (r * q),
            2 * v * v * b * (1 - a) * (3 * b * b * a - 3 - disputed) / (k * k * q**2 * r**4),
            4 * d * b * (1 - a) / (k * q * r**2),
        )
        return float(sum(terms))


def plume_obstacle(plume: Plume) -> str | None:
    """Why the Michalak–Kitanidis variance does not apply to this plume, if it does not."""
    if not isinstance(plume.medium, Medium):
        return "it is for one solute, not a chain"
    if isinstance(source := plume.release.source, Profile):
        return "it is for a point or a box, not a profile"
    if source.free_fraction < 1:
        return "it is for a source that starts wholly free"
    return _obstacle(plume.medium)


def both_signs(plume: Plume, time: float) -> tuple[float, float]:
    """The Michalak–Kitanidis variance for this source: corrected, and as published."""
    of_box = source_of(prepare(plume)).length ** 2 / 12
    medium = plume.release.medium
    corrected = michalak_kitanidis_variance(medium, time) + of_box
    return corrected, michalak_kitanidis_variance(medium, time, published=True) + of_box
