import math
import pickle

import numpy as np
import pytest
import sorbflow as sf
from oracles import MEDIUM
from sorbflow.results.files import replacing, write_csv

PLUME = sf.Plume(MEDIUM)


def test_dimensionless_groups_go_in_and_come_back():
    medium = sf.Medium.from_dimensionless(0.6, 50, 3, velocity=2, length=4)
    assert (medium.dispersion, medium.adsorption_rate, medium.desorption_rate) == pytest.approx(
        (0.16, 0.2, 0.1)
    )
    assert (medium.damkohler(4), medium.peclet(4), medium.retardation) == pytest.approx(
        (0.6, 50, 3)
    )
    assert medium.t_star(10) == pytest.approx(2)
    assert medium.time(2) == pytest.approx(10)


def test_limits_of_retardation():
    assert sf.Medium(1, 1, 0, 0).retardation == 1
    assert sf.Medium(1, 1, 1, 0).retardation == math.inf


def test_michalak_kitanidis_parameters():
    medium = sf.Medium.from_michalak_kitanidis(
        velocity=1,
        dispersion=0.1,
        porosity=0.25,
        bulk_density=1.5,
        distribution_coefficient=2,
        mass_transfer_rate=0.1,
    )
    assert (medium.adsorption_rate, medium.desorption_rate) == pytest.approx((1.2, 0.1))


def test_cxtfit_parameters():
    given = {"velocity": 10, "dispersion": 4, "retardation": 4, "omega": 2, "length": 5}
    assert sf.Medium.from_cxtfit(**given, beta=0.25) == sf.Medium(10, 4, 4, 4 / 3)
    assert sf.Medium.from_cxtfit(**given, beta=1) == sf.Medium(2.5, 1, 0, 0)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("dispersion", lambda: sf.Medium(1, 0, 1, 1)),
        ("dispersion", lambda: sf.Medium(1, 1e-300, 1, 1)),
        ("velocity", lambda: sf.Medium(math.nan, 1, 1, 1)),
        ("velocity", lambda: sf.Medium("1", 1, 1, 1)),
        ("adsorption_rate", lambda: sf.Medium(1, 1, -1, 1)),
        ("desorption_rate", lambda: sf.Medium(1, 1, 1, math.inf)),
        ("free_decay", lambda: sf.Medium(1, 1, 1, 1, free_decay=-1)),
        ("retardation", lambda: sf.Medium.from_dimensionless(1, 100, 0.5)),
        ("peclet", lambda: sf.Medium.from_dimensionless(1, 0, 2)),
        ("velocity", lambda: sf.Medium.from_dimensionless(1, 1, 2, velocity=0)),
        ("plain time", lambda: sf.Medium.from_dimensionless(1, 100, 1).time(3)),
        ("length", lambda: sf.Box(0)),
        ("mass", lambda: sf.Point(mass=-1)),
        ("free_fraction", lambda: sf.Box(free_fraction=1.5)),
        ("source", lambda: sf.Plume(MEDIUM, sf.Point)),
        ("plume", lambda: sf.solve(MEDIUM, 1)),
        ("times", lambda: sf.solve(PLUME, [1, -1])),
        ("times", lambda: sf.solve(PLUME, [])),
        ("times", lambda: sf.exact(PLUME, [math.nan], 0)),
        ("tol", lambda: sf.solve(PLUME, 1, tol=0)),
        ("method", lambda: sf.solve(PLUME, 1, method="euler")),
        ("resolution", lambda: sf.solve(PLUME, 1, steps=10)),
        ("edges", lambda: sf.cell_averages(PLUME, 1, [1, 0])),
        ("velocity", lambda: sf.Column(sf.Medium(0, 1, 1, 1), 1)),
        ("boundary", lambda: sf.Column(MEDIUM, 1, boundary="second-type")),
        ("must increase", lambda: sf.Series([1, 1], [1, 0])),
        (
            "past the outlet",
            lambda: sf.breakthrough(sf.Column(MEDIUM, 1, outlet="zero-gradient"), 1, x=2),
        ),
    ],
)
def test_bad_input_is_refused_by_name(name, call):
    with pytest.raises(sf.InputError, match=name):
        call()


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")

    def interrupted():
        with replacing(path) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("result.csv", "old")]


def test_csv_keeps_every_digit(tmp_path):
    values = np.random.default_rng(0).normal(size=120_000) * 1e-12
    write_csv(tmp_path / "a.csv", {"value": values})
    assert np.array_equal(np.loadtxt(tmp_path / "a.csv", skiprows=1), values)


def test_an_error_carries_the_name_of_its_argument_across_processes():
    with pytest.raises(sf.InputError) as caught:
        sf.Medium.from_dimensionless(1, -1, 2)
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error) == "peclet must be greater than 0, not -1"
    assert error.message.arguments == ("peclet",)
    assert error.message.spelled(str.upper).startswith("PECLET must")
