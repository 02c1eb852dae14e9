"""The particles of an aquifer's spills, against the exact concentrations."""

from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from scipy.stats import chi2
from sorbflow.model.chain import solutes_of
from sorbflow.results.by_solute import apart
from sorbflow.stochastic.particles.spill_result import mass_per_area

ACROSS = {"lateral_dispersion": 0.2, "vertical_dispersion": 0.03, "porosity": 0.3}
PARENT = sf.Medium(0.1, 1, 4e-3, 2e-3, free_decay=2e-3, adsorbed_decay=5e-4, instant_sorption=1.5)
DAUGHTER = sf.Medium.from_sites(0.1, 1, [(1e-3, 3e-3), (5e-4, 4e-4)], free_decay=1e-3)
LAST = sf.Medium(0.1, 1, 1e-3, 1e-3, instant_sorption=0.2, mobile_fraction=0.6)
CHAIN = sf.Chain({"C": LAST, "A": PARENT, "B": DAUGHTER}, {("A", "B"): 1.3, ("B", "C"): 0.6})
DRUM = sf.Spill(200, 10, 8, 2)
DEEP = sf.Spill(300, 4, 3, 7, x=-15, y=14, top=5, free_fraction=0.4)
SITES = {
    "one spill": sf.Aquifer(PARENT, DRUM, **ACROSS),
    "two spills above a base": sf.Aquifer(DAUGHTER, DRUM + DEEP, **ACROSS, thickness=8),
    "a chain": sf.Aquifer(
        CHAIN,
        replace(DEEP, mass={"B": 100, "A": 200}) + replace(DRUM, mass={"A": 200}),
        **ACROSS,
        thickness=8,
    ),
}
TIME, COUNT = 1500, 100_000
EDGES = [-40, -15, -11, 0, 10, 40, 80, 140], [-30, -4, 4, 12.5, 15.5, 35], [0, 2, 5, 7, 8]
"""They follow the spills' faces, at which what has never moved leaves a step."""
NODES, WEIGHTS = np.polynomial.legendre.leggauss(6)


@pytest.mark.parametrize("name", SITES)
def test_the_particles_in_each_cell_are_as_many_as_the_exact_map_says(name):
    site = SITES[name]
    halves = [np.diff(edges)[:, None] / 2 for edges in EDGES]
    nodes = [np.c_[edges[:-1]] + h * (1 + NODES) for edges, h in zip(EDGES, halves, strict=True)]
    maps = apart(sf.plume_map(site, TIME, *(along.ravel() for along in nodes)))
    for solute, sample in apart(sf.simulate(site, TIME, COUNT)).items():
        each = sample.moments().total.mass / sample.x.size
        mobile = solutes_of(site.medium)[solute].mobile_fraction
        exact = {True: mobile * maps[solute].concentration, False: maps[solute].adsorbed}
        for free, values in exact.items():
            cells = values.reshape([size for along in nodes for size in along.shape])
            masses = np.einsum("aibjck,ai,bj,ck->abc", cells, *(h * WEIGHTS for h in halves))
            expected = site.porosity * masses / each
            places = np.column_stack([sample.x, sample.y, sample.z])[sample.free == free]
            counts, enough = np.histogramdd(places, EDGES)[0], expected > 10
            assert enough.sum() > 50
            misfit = np.sum((counts - expected)[enough] ** 2 / expected[enough])
            assert misfit < chi2.isf(1e-4, enough.sum()), (solute, free)
        assert 0 <= sample.z.min() < sample.z.max() <= (site.thickness or np.inf)


def test_along_the_flow_a_spill_is_the_papers_box():
    found = sf.simulate(SITES["one spill"], TIME, COUNT).moments()
    box = sf.moments(sf.Plume(PARENT, sf.Box(10, mass=200)), TIME)
    for phase in "free", "adsorbed", "total":
        assert vars(getattr(found, phase)) == pytest.approx(vars(getattr(box, phase)), rel=0.04)


@pytest.mark.parametrize("name", ["one spill", "a chain"])
def test_the_plan_view_behind_the_particles_holds_their_mass(name):
    x, y = np.arange(-299.5, 600), np.arange(-199.75, 200, 0.5)
    plans = mass_per_area(SITES[name], TIME, x, y)
    for solute, sample in apart(sf.simulate(SITES[name], TIME, COUNT)).items():
        mass = sample.moments().total.mass
        assert plans[solute].sum() / 2 == pytest.approx(mass, rel=4 / np.sqrt(sample.x.size))


def test_the_table_the_summary_and_the_figure(tmp_path):
    samples = sf.simulate(SITES["a chain"], TIME, 1000, seed=3)
    table = samples["B"].to_dataframe()
    assert list(table) == ["time", "x", "y", "z", "free"]
    assert np.array_equal(table.z, sf.simulate(samples.aquifer, TIME, 1000, seed=3)["B"].z)
    assert f"{len(table)} left" in repr(samples)
    panels = samples.plot(tmp_path / "particles.png").axes[:3]
    for ax, (name, sample) in zip(panels, samples.items(), strict=True):
        assert ax.get_title().startswith(f"{name}: plan view of {sample.x.size} particles")
        assert np.array_equal(ax.lines[0].get_xydata(), np.column_stack([sample.x, sample.y]))


def test_at_the_start_the_particles_fill_the_block_and_a_daughter_has_none(tmp_path):
    samples = sf.simulate(sf.Aquifer(CHAIN, replace(DEEP, mass={"A": 1}), **ACROSS), 0, 5000)
    ends = [
        (along.min(), along.max()) for along in (samples["A"].x, samples["A"].y, samples["A"].z)
    ]
    assert np.array(ends) == pytest.approx(np.array([(-15, -11), (12.5, 15.5), (5, 7)]), abs=0.01)
    assert samples["B"].z.size == 0
    samples.plot(tmp_path / "start.png")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (DRUM + sf.Patch(20, 3), {}, "not of a Patch"),
        (sf.Leak(1), {}, "not of a Leak"),
        (DRUM, {"steps": 10}, "steps.*leave them out"),
        (DRUM, {"uniformization_rate": 1}, "uniformization_rate.*leave them out"),
    ],
)
def test_what_has_no_particles_is_refused_by_name(source, options, message):
    with pytest.raises(sf.InputError, match=message):
        sf.simulate(sf.Aquifer(PARENT, source, **ACROSS), TIME, **options)
