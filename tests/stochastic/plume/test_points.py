"""Without an x, `exact` chooses points that hold all of every solute."""

import numpy as np
import pytest
import sorbflow as sf

SLOW = sf.Medium(1, 0.01, 20, 1, free_decay=2, adsorbed_decay=0.1)
FAST = sf.Medium(1, 0.01, 0, 0, free_decay=0.05)
KINETIC = sf.Medium(1, 0.01, 0.2, 0.1)


def test_the_command_and_the_function_choose_alike(run):
    found = sf.exact(sf.Plume(sf.Medium.from_dimensionless(1, 100, 2)), [1, 6])
    assert np.trapezoid(found.free + found.adsorbed, found.x)[1] == pytest.approx(1, abs=1e-3)
    assert run("theory --da 1 --pe 100 --r 2 --time 1 6 --json").json["x"] == found.x.tolist()


@pytest.mark.parametrize("media", [(SLOW, FAST, KINETIC), (FAST, SLOW, KINETIC)])
@pytest.mark.parametrize("times", [[20], [0, 5]])
def test_each_solute_of_a_chain_is_covered(media, times):
    plume = sf.Plume(sf.Chain(dict(zip("ABC", media, strict=True))))
    masses = sf.moments(plume, times[-1])
    for name, found in sf.exact(plume, times).items():
        held = np.trapezoid(found.free[-1] + found.adsorbed[-1], found.x)
        assert held == pytest.approx(masses[name].total.mass, rel=5e-3), name
