"""For each limit in the reference, a call that lies just past it, and words of its refusal."""

import numpy as np
import sorbflow as sf

MEDIUM = sf.Medium(1, 0.01, 1, 1)
PLUME, COLUMN = sf.Plume(MEDIUM), sf.Column(MEDIUM, 1)
LANGMUIR = sf.Medium(1, 0.01, 1, 1, isotherm=sf.Langmuir(1))


def span(count):
    return np.linspace(0.5, 2, count)


def sites(count, dispersion=0.01):
    return sf.Medium.from_sites(1, dispersion, [(1 / count, 1 + i) for i in range(count)])


def switching(count, medium=MEDIUM):
    return sf.Column(medium, 1, sf.Series(span(count) - 0.5, 1 + np.arange(count) % 2))


def sharp(dispersion):
    return sf.Plume(sf.Medium(1, dispersion, 1, 1))


def tubes(dispersion=0.01, sigma=0.5):
    column = sf.Column(sf.Medium(1, dispersion, 0, 0), 1)
    return sf.StreamTubes(column, sigma_velocity=sigma)


def aquifer(source, medium=MEDIUM):
    return sf.Aquifer(medium, source, lateral_dispersion=1, vertical_dispersion=1, porosity=0.3)


def chain(count, medium=None, **more):
    medium = medium or sf.Medium(1, 0.01, 1, 1, free_decay=0.3)
    return sf.Chain({f"S{i}": medium for i in range(count)}, **more)


def study(wells=1, place="300 m", **report):
    return {
        "format": 1,
        "water": {"velocity": "0.1 m/d", "dispersivity": ["10 m", "1 m", "5 cm"]},
        "soil": {"porosity": 0.3},
        "solutes": {"A": {"half_life": {"uniform": {"low": "1 yr", "high": "9 yr"}}}},
        "source": {"concentration": "1 mg/L", "width": "20 m", "depth": "3 m"},
        "wells": {f"W{i}": {"x": place, "y": place} for i in range(wells)},
        "report": {"until": "100 yr", **report},
    }


LIMITS = {
    "tol": ("1e-10", lambda: sf.solve(PLUME, 1, tol=9e-11)),
    "cells × steps": ("1,000,000,000", lambda: sf.solve(sharp(1e-9), 1)),
    "cells of many sites": ("count as", lambda: sf.solve(sf.Plume(sites(1500, 4e-7)), 1)),
    "cells": ("2,000,000", lambda: sf.solve(sharp(1e-6), 1, 1e-10, "fipy")),
    "cells of a column": (
        "cells",
        lambda: sf.breakthrough(sf.Column(sharp(1e-9).medium, 1), 1, method="high-order"),
    ),
    "values of a plume": ("10,000,000", lambda: sf.exact(PLUME, span(1001), span(10_000))),
    "values of a solution": ("10,000,000", lambda: sf.solve(PLUME, span(100_000))),
    "values of a column": ("10,000,000", lambda: sf.column_profiles(COLUMN, span(50_000))),
    "values of a solved column": (
        "10,000,000",
        lambda: sf.column_profiles(COLUMN, span(50_000), method="high-order"),
    ),
    "values with an isotherm": (
        "10,000,000",
        lambda: sf.column_profiles(sf.Column(LANGMUIR, 1), span(50_000)),
    ),
    "values of sites": (
        "30,000,000",
        lambda: sf.exact(sf.Plume(sites(31)), span(1000), span(1000)),
    ),
    "sites": ("10,000", lambda: sites(10_001)),
    "sources": ("1,000", lambda: aquifer([sf.Leak(1)] * 1001)),
    "values of a map": (
        "10,000,000",
        lambda: sf.plume_map(
            aquifer(sf.Leak(1), sf.Chain({"A": MEDIUM, "B": MEDIUM})), 1, span(5001), span(1000)
        ),
    ),
    "switches × times in an aquifer": (
        "5,000,000",
        lambda: sf.well_curve(aquifer(sf.Leak(switching(5001).inlet)), 2 + span(1000), 1),
    ),
    "particles of a spill": (
        "50,000,000",
        lambda: sf.simulate(aquifer(sf.Spill(1, 1, 1, 1)), 1, 50_000_001),
    ),
    "solutes": ("50", lambda: chain(51)),
    "sites in place": ("100", lambda: chain(2, sites(101), in_place=True)),
    "runs": ("131,072", lambda: sf.run_study(study(runs=131_073))),
    "wells": ("100", lambda: sf.run_study(study(wells=101))),
    "uncertain numbers": (
        "200",
        lambda: sf.run_study(study(100, {"uniform": {"low": "1 m", "high": "2 m"}})),
    ),
    "periods": ("2,000", lambda: sf.run_study(study(period="18 d"))),
    "summaries": ("30,000,000", lambda: sf.run_study(study(3, runs=100_001))),
    "layers": ("1,000", lambda: sf.Layers([(1, MEDIUM)] * 1001)),
    "changes of flow": ("1,000", lambda: sf.Flow(span(1001), span(1001))),
    "switches": ("1,000,000", lambda: switching(1_000_001)),
    "switches with an isotherm": (
        "20,000",
        lambda: sf.breakthrough(switching(20_002, LANGMUIR), 2),
    ),
    "switches × times": (
        "500,000,000",
        lambda: sf.breakthrough(switching(50_001), 1 + span(10_000), method="high-order"),
    ),
    "switches in a fit": (
        "2,000",
        lambda: sf.fit((span(20), span(20)), length=1, velocity=1, inlet=switching(2002).inlet),
    ),
    "a low exponent": ("0.1", lambda: sf.Freundlich(0.09)),
    "a high exponent": ("4", lambda: sf.Freundlich(4.1)),
    "v²t/D": ("1e+13", lambda: sf.exact(sharp(9e-14), 1, 1)),
    "(λ + μ)t": ("1e+13", lambda: sf.exact(sf.Plume(sf.Medium(1, 1, 6e12, 6e12)), 1, 1)),
    "terms of a column": ("too long", lambda: sf.breakthrough(sf.Column(sites(2, 1e-12), 1), 1)),
    "terms of a plume": ("too long", lambda: sf.exact(sf.Plume(sites(2, 1e-12)), 1, 1)),
    "exponentials": (
        "too long",
        lambda: sf.breakthrough(sf.Column(sites(2, 1e-9), 1), span(100_000) ** 2),
    ),
    "exponentials of a changing flow": (
        "too long",
        lambda: sf.breakthrough(sf.Column(sites(2, 1e-8), 1, flow=sf.Flow([0.5], [2])), 1),
    ),
    "order": ("1,000", lambda: sf.moment(PLUME, 1, 1001)),
    "order with several sites": ("50", lambda: sf.moment(sf.Plume(sites(2)), 1, 51)),
    "a large number": ("1e50", lambda: sf.Medium(2e50, 1, 1, 1)),
    "a small number": ("1e-50", lambda: sf.Box(9e-51)),
    "steps of a walk": ("200,000", lambda: sf.exact(PLUME, 1, 1, steps=200_001)),
    "particles": ("50,000,000", lambda: sf.simulate(PLUME, 1, 50_000_001)),
    "particles × steps": ("2e+10", lambda: sf.simulate(PLUME, 1, 1_000_000, steps=20_001)),
    "t*": ("500", lambda: sf.max_damkohler(501, 100, 2)),
    "σ of tubes": ("4", lambda: tubes(sigma=4.1)),
    "tubes": ("4,000,000", lambda: sf.field_average(tubes(1e-11), 1)),
    "values of tubes": ("1,000,000", lambda: sf.field_average(tubes(), span(1001), span(1000))),
    "σ of rates": ("10", lambda: sf.LognormalRates(1, 1, 10.1)),
}
