"""Describe the public surface of the installed sorbflow: arguments, attributes, flags and keys.

At a release, store in a new file what later versions must keep:

    python tests/surface.py > tests/stored/release_N_surface.json
"""

import argparse
import contextlib
import inspect
import io
import json
from pathlib import Path

import sorbflow as sf
from sorbflow.cli import main

EXAMPLES = Path(__file__).parents[1] / "examples"
CURVE, RUNS = EXAMPLES / "synthetic_column.csv", EXAMPLES / "synthetic_runs.csv"
SAVED_FIT = Path(__file__).parent / "stored" / "fit_format_1.json"
OUTFLOW = Path(__file__).parent / "stored" / "outflow_to_verify.csv"
STUDY = Path(__file__).parent / "stored" / "study_format_1.toml"
CASE = "--da 1 --pe 20 --r 2 --t-star 3"
COMMAND_LINES = {
    "solve": f"solve {CASE}",
    "theory": f"theory {CASE}",
    "theory of the walk": f"theory {CASE} --steps 20",
    "moments": f"moments {CASE} --source point --order 3",
    "simulate": f"simulate {CASE} --particles 100",
    "compare": f"compare {CASE}",
    "compare of a column": f"compare {CASE} --step",
    "converge": f"converge {CASE}",
    "converge of a column": f"converge {CASE} --step",
    "verify": f"verify {OUTFLOW} --da 1 --pe 20 --r 2 --step",
    "peaks": f"peaks {CASE}",
    "peaks for bounds": "peaks --pe 100 --r 2 --t-star 3",
    "sweep": f"sweep {CASE}",
    "run": f"run {STUDY}",
    "breakthrough": f"breakthrough {CASE}",
    "breakthrough by the solver": "breakthrough --da 1 --pe 20 --r 2 --time 1 --pore-volumes "
    "--method high-order",
    "fit": f"fit {CURVE} --length 20 --velocity 25 --pulse 2 --pore-volumes",
    "solve of several cases": f"solve {CASE} --da 2",
    "solve of a profile": f"solve {CASE} --initial steps:0=1,1=0 --initial-adsorbed spike:0,1",
    "compare of several cases": f"compare {CASE} --da 2",
    "breakthrough of a real column": "breakthrough --layer 0.5 1 0.1 spheres:1,1 slabs:1,1 "
    "--layer 0.5 1 0.1 lognormal:1,1,1 gamma:1,1,4 --exponential 1 --free-production 1 "
    "--initial exponential:1,1 --time 1 --moments --against pore-volumes",
    "fit in the laboratory's terms": f"fit {CURVE} --length 20 --velocity 25 --pulse fit "
    "--pore-volumes --background fit --porosity 0.4 --bulk-density 1.5",
    "fit of each curve": f"fit {RUNS} --length 20 --pulse 2 --pore-volumes --each run "
    "--velocity column:velocity",
    "fit of ranked models": f"fit {CURVE} --length 20 --velocity 25 --pulse 2 --pore-volumes "
    "--dispersion 10 --r 2.5 --beta 0.6 --sigma 0.1 --second-fraction 0.5 --rank",
    "cxtfit": f"cxtfit {EXAMPLES / 'SYNTHETIC.IN'}",
}


def arguments(function):
    """Each parameter as "name" or "name=default", with "*" before the keyword-only ones."""
    found = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        if parameter.default is not parameter.empty:
            plain = isinstance(parameter.default, str | int | float | None)
            name += f"={parameter.default!r}" if plain else "=..."
        found.append(name)
    return found


def examples():
    """One of each kind of problem and result."""
    medium = sf.Medium.from_dimensionless(1, 20, 2)
    plume, column = sf.Plume(medium), sf.Column(medium, 1)
    field = sf.StreamTubes(column, sigma_velocity=0.1)
    patch, spill = sf.Patch(1, 1), sf.Spill(1, 1, 1, 1)
    site = sf.Aquifer(medium, spill, lateral_dispersion=0.1, vertical_dispersion=0.1, porosity=0.3)
    data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
    tracer = {"length": 10, "retardation": 1}
    found = {
        "Medium": medium,
        "Chain": sf.Chain({"A": medium}),
        "Point": sf.Point(),
        "Box": sf.Box(),
        "Plume": plume,
        "Step": sf.Step(),
        "Pulse": sf.Pulse(1),
        "Slug": sf.Slug(1),
        "Series": sf.Series([0, 1], [1, 0]),
        "Column": column,
        "MarkovBinomial": sf.MarkovBinomial(5, 0.1, 0.2),
        "Exponential": sf.Exponential(1),
        "Layers": sf.Layers([(1, medium)]),
        "Flow": sf.Flow(),
        "Spheres": sf.Spheres(1, 1),
        "Slabs": sf.Slabs(1, 1),
        "LognormalRates": sf.LognormalRates(1, 1, 1),
        "GammaRates": sf.GammaRates(1, 1, 1),
        "Profile": sf.Profile.spike(0),
        "Freundlich": sf.Freundlich(0.7),
        "Langmuir": sf.Langmuir(1),
        "Blocking": sf.Blocking(1),
        "Aquifer": site,
        "Patch": patch,
        "Leak": sf.Leak(1),
        "Spill": spill,
        "StreamTubes": field,
        "Unknown": sf.Unknown(),
        "solve()": sf.solve(plume, 1),
        "exact()": sf.exact(plume, 1, [0, 1]),
        "cell_averages()": sf.cell_averages(plume, 1, [0, 1]),
        "cell_averages(column)": sf.cell_averages(column, 1, [0, 1]),
        "moments()": sf.moments(plume, 1),
        "simulate()": sf.simulate(plume, 1, 10),
        "simulate(aquifer)": sf.simulate(site, 1, 10),
        "peaks()[0]": sf.peaks(plume, 1)[0],
        "breakthrough()": sf.breakthrough(column, 1, method="high-order"),
        "column_profiles()": sf.column_profiles(column, 1, [0.5, 1]),
        "compare(plume)": sf.compare(plume, 1),
        "compare(column)": sf.compare(column, 1),
        "compare(aquifer)": sf.compare(site, 1, tol=1e-3),
        "converge()": sf.converge(plume, 1),
        "verify()": sf.verify(plume, sf.solve(plume, 1, 1e-8)),
        "sweep()": sf.sweep(1, 20, 2, 3, progress=False),
        "read_curve()": sf.read_curve(CURVE),
        "fit()": sf.fit(CURVE, length=20, velocity=25, inlet=sf.Pulse(2), pore_volumes=True),
        "plume_map()": sf.plume_map(site, 1, 1),
        "well_curve()": sf.well_curve(site, 1, 1),
        "mass_discharge()": sf.mass_discharge(site, 1, 1),
        "temporal_moments()": sf.temporal_moments(column),
        "field_average()": sf.field_average(field, 1, tol=1e-3),
        "fit_each()": sf.fit_each([data], "equilibrium", **tracer),
        "rank_models()": sf.rank_models(data, ["equilibrium"], **tracer),
        "read_fit()": sf.read_fit(SAVED_FIT),
        "run_study()": sf.run_study(STUDY),
        "run_cxtfit()": sf.run_cxtfit(EXAMPLES / "SYNTHETIC.IN"),
    }
    return found | {
        "solve().budget": found["solve()"].budget,
        "moments().free": found["moments()"].free,
        "compare(plume).profiles[0]": found["compare(plume)"].profiles[0],
        "compare(plume).moments[0]": found["compare(plume)"].moments[0],
        "compare(plume).signs[0]": found["compare(plume)"].signs[0],
        "converge().space": found["converge()"].space,
        "fit().parameters[name]": found["fit()"].parameters["beta"],
        "fit().curves[0]": found["fit()"].curves[0],
        "fit().moments[0]": found["fit()"].moments[0],
        "fit().moments[0].data": found["fit()"].moments[0].data,
        "fit().predict()": found["fit()"].predict(1),
        "run_study().wells[well][solute]": found["run_study()"].wells["north"]["TCE"],
        "run_cxtfit()[0]": found["run_cxtfit()"][0],
    }


def is_public(example, name):
    member = getattr(type(example), name, None)
    return not (name.startswith("_") or (member.__doc__ or "").startswith("Internal"))


def keys(document, above=""):
    """The path of every key in a JSON document, through lists."""
    if isinstance(document, list):
        return {path for item in document for path in keys(item, above)}
    if not isinstance(document, dict):
        return set()
    below = (keys(value, f"{above}{key}.") for key, value in document.items())
    return {above + key for key in document}.union(*below)


def printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(line.split())
    return out.getvalue()


def flags():
    """Each command's flags, with a flag's choices as "--flag=choice" and a list as "--flag..."."""
    from sorbflow.cli.parser import build_parser

    (commands,) = (action for action in build_parser()._actions if action.dest == "command")
    for command, parser in commands.choices.items():
        found = set()
        for action in parser._actions:
            if action.help == argparse.SUPPRESS and not action.dest.startswith("help"):
                continue  # it is read only to be refused
            for flag in action.option_strings or [f"<{action.dest}>"]:
                found |= {flag, *(f"{flag}={choice}" for choice in action.choices or ())}
                found |= {f"{flag}..."} if action.nargs in ("+", "*") else set()
        yield f"sorbflow {command}", found


def surface():
    """{"arguments": {callable: parameters in order}, "names": {owner: names that it has}}.

    "objects" lists those owners that are problems or results.
    """
    public = {name: getattr(sf, name) for name in sf.__all__}
    errors = {n: v for n, v in public.items() if isinstance(v, type) and issubclass(v, Exception)}
    calls = {n: arguments(v) for n, v in public.items() if callable(v) and n not in errors}
    names = {"sorbflow": set(public), **dict(flags())}
    names |= {f"{n} is a": {base.__name__ for base in v.__mro__[1:-1]} for n, v in errors.items()}
    objects = examples()
    for owner, example in objects.items():
        names[owner] = {name for name in dir(example) if is_public(example, name)}
        for name in sorted(names[owner]):
            if callable(getattr(type(example), name, None)):
                calls[f"{owner}.{name}"] = arguments(getattr(example, name))
        if "to_dict" in names[owner]:
            names[f"{owner}.to_dict()"] = keys(example.to_dict())
        if "to_csv" in names[owner]:
            names[f"{owner}.to_csv()"] = set(example._columns())
    for title, line in COMMAND_LINES.items():
        names[f"JSON of {title}"] = keys(json.loads(printed(f"{line} --json")))
    # A stored surface separates its names by spaces.
    names = {owner: sorted(n.replace(" ", "_") for n in found) for owner, found in names.items()}
    return {"arguments": calls, "names": names, "objects": list(objects)}


if __name__ == "__main__":
    today = surface()
    parts = {
        part: {owner: " ".join(words) for owner, words in today[part].items()}
        for part in ("arguments", "names")
    }
    print(json.dumps(parts, indent=1))
