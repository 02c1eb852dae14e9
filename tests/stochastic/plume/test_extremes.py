"""Requests at the ends of the stated limits."""

import tracemalloc

import mpmath as mp
import numpy as np
import pytest
import sorbflow as sf
from oracles import DECAYING, MEDIUM
from sorbflow.cli import main
from sorbflow.stochastic.plume import moments, points


@pytest.mark.parametrize(
    "medium", [DECAYING, sf.Medium(1, 0.1, 3e7, 1e7), sf.Medium(1, 0.1, 40, 0)]
)
@pytest.mark.parametrize("steps", [10**8, 10**12, 10**15, 10**30])
def test_a_walk_of_very_many_steps_keeps_its_digits(medium, steps):
    def parts(k):
        dt = mp.mpf(1.7) / steps
        a, b = medium.adsorption_rate * dt, medium.desorption_rate * dt
        move = (
            1j * mp.mpf(medium.velocity) * k - mp.mpf(medium.dispersion) * k * k - medium.free_decay
        )
        factors = mp.diag([mp.exp(move * dt), mp.exp(-medium.adsorbed_decay * dt)])
        step = mp.matrix([[1 - a, a], [b, 1 - b]]) * factors
        return mp.matrix([[1, 0]]) * factors * step ** (steps - 1)

    plume = sf.Plume(medium, sf.Point())
    with mp.workdps(70):
        expected = [complex(parts(2)[i] / parts(0)[i]) for i in (0, 1)]
    found = [
        sf.characteristic_function(plume, 1.7, 2, p, steps=steps)[0] for p in ("free", "adsorbed")
    ]
    assert found == pytest.approx(expected, abs=1e-12)


def test_a_high_moment_overflows_only_if_its_value_does():
    with mp.workdps(30):  # U is exponential, and E[e^(θX)] = λ/(λ − vθ − Dθ²)
        root = mp.sqrt(1 + 4 * mp.mpf("1e-4") * 50)
        expected = mp.factorial(400) * 50 / root * ((1 + root) / 100) ** 401
    plume = sf.Plume(sf.Medium(1, 1e-4, 50, 0), sf.Point())
    assert sf.moment(plume, 20, 400) == pytest.approx(float(expected), rel=1e-9)
    with pytest.raises(sf.LimitError, match="overflows"):
        sf.moment(sf.Plume(sf.Medium(10, 1e-2, 50, 0), sf.Point()), 20, 400)
    with pytest.raises(sf.LimitError, match="too rare"):
        sf.moment(sf.Plume(sf.Medium(1, 1e-6, 400, 0), sf.Point()), 20, 1000)


def test_a_samples_moments_take_no_copy_of_it():
    sample = sf.simulate(sf.Plume(MEDIUM), 1, 1_000_000)
    tracemalloc.start()
    found = sample.moments()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sample.x.nbytes / 2
    free = sample.x[sample.free]
    assert tuple(vars(found.free).values()) == pytest.approx(
        (free.size / 1e6, free.mean(), free.var())
    )
    assert found.total.variance == pytest.approx(sample.x.var())


@pytest.mark.parametrize(
    ("line", "module", "name"),
    [
        ("theory --time 0:1:30000", points, "PlumeLaw"),
        ("moments --time 0:1:1000000", moments, "moments"),
    ],
)
def test_too_many_times_are_refused_before_the_work(line, module, name, monkeypatch, capsys):
    calls, real = [], getattr(module, name)

    def counted(*args, **options):
        calls.append(args)
        assert len(calls) < 100
        return real(*args, **options)

    monkeypatch.setattr(module, name, counted)
    assert main([*line.split(), "--da", "1", "--pe", "100", "--r", "2"]) == 2
    assert "fewer times" in capsys.readouterr().err


def test_a_curve_under_many_switches_takes_little_memory():
    rng = np.random.default_rng(0)
    inlet = sf.Series(np.arange(30_000) / 300, rng.random(30_000))
    tracemalloc.start()
    found = sf.breakthrough(sf.Column(MEDIUM, 1, inlet), np.linspace(50, 100, 200))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 80e6
    assert found.concentration == pytest.approx(0.5, abs=0.05)
