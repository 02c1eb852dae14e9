"""A fitted soil in other water, and over another length."""

from dataclasses import dataclass, replace

from ....model import checks
from ....model.coefficients import Coefficients
from ....model.column import Column
from ....model.errors import InputError
from ....model.layers import Layers, Packing, changed
from ....model.messages import argument

_FAR = 100.0
"""A dispersivity that is taken this many times as far as it was measured gets a warning."""


@dataclass(frozen=True)
class OtherWater:
    """What takes the place of a fitted column's own v, D and L. None keeps it."""

    velocity: float | None = None
    dispersion: float | None = None
    length: float | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None}
        checks.store(self, **{name: checks.positive(name, value) for name, value in given.items()})

    def __bool__(self) -> bool:
        return bool(self.velocity or self.dispersion)

    def refuse_for_own_model(self) -> None:
        """A user's function may have folded the sorption into the velocity, and does not say so."""
        if self:
            name = argument("velocity" if self.velocity else "dispersion")
            raise InputError(
                f"{name} cannot replace that of a model of your own, which does not say what the "
                "water's was; call your function with the new one"
            )

    def packing(self, fitted: Column) -> Packing:
        """The soil of an unfolded column. A new velocity alone keeps the dispersivity."""
        if isinstance(fitted.medium, Layers) and self.length not in (None, fitted.length):
            raise InputError(
                f"the fitted layers fill a length of {fitted.length:g} and no other; leave out "
                f"{argument('length')}, and read the column at another depth if you need one"
            )

        def carried(medium: Coefficients) -> Coefficients:
            velocity, diffusion = self.velocity or medium.velocity, fitted.flow.diffusion
            mechanical = (medium.dispersion - diffusion) * velocity / medium.velocity
            dispersion = self.dispersion or diffusion + mechanical
            return replace(medium, velocity=velocity, dispersion=dispersion)

        return changed(fitted.medium, carried) if self else fitted.medium

    def warning(self, fitted: Column, distance: float) -> str | None:
        """If the laboratory's dispersivity is taken to a `distance` at which it does not hold."""
        if self.dispersion or distance < _FAR * fitted.length * (1 - checks.SAME_TIME):
            return None
        return (
            f"the dispersivity was fitted over a length of {fitted.length:g} and is now taken "
            f"{distance / fitted.length:,.0f} times as far, where it is usually far larger, and "
            f"solute arrives sooner; give the site's own {argument('dispersion')}"
        )
