"""Describe the public surface of the installed sorbflow: arguments, attributes, flags and keys.

Run with a release's interpreter to store what later versions must keep:

    python tests/surface.py > tests/stored/release_surface.json
"""

import contextlib
import inspect
import io
import json
from pathlib import Path

import sorbflow as sf
from sorbflow.cli import main

CURVE = Path(__file__).parents[1] / "examples" / "synthetic_column.csv"
INTERNAL = {"of"}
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
    "peaks": f"peaks {CASE}",
    "peaks for bounds": "peaks --pe 100 --r 2 --t-star 3",
    "sweep": f"sweep {CASE}",
    "breakthrough": f"breakthrough {CASE}",
    "breakthrough by the solver": "breakthrough --da 1 --pe 20 --r 2 --time 1 --pore-volumes "
    "--method high-order",
    "fit": f"fit {CURVE} --length 20 --velocity 25 --pulse 2 --pore-volumes",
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
    found = {
        "Medium": medium,
        "Point": sf.Point(),
        "Box": sf.Box(),
        "Plume": plume,
        "Step": sf.Step(),
        "Pulse": sf.Pulse(1),
        "Slug": sf.Slug(1),
        "Series": sf.Series([0, 1], [1, 0]),
        "Column": column,
        "MarkovBinomial": sf.MarkovBinomial(5, 0.1, 0.2),
        "solve()": sf.solve(plume, 1),
        "exact()": sf.exact(plume, 1, [0, 1]),
        "cell_averages()": sf.cell_averages(plume, 1, [0, 1]),
        "moments()": sf.moments(plume, 1),
        "simulate()": sf.simulate(plume, 1, 10),
        "peaks()[0]": sf.peaks(plume, 1)[0],
        "breakthrough()": sf.breakthrough(column, 1, method="high-order"),
        "column_profiles()": sf.column_profiles(column, 1, [0.5, 1]),
        "compare(plume)": sf.compare(plume, 1),
        "compare(column)": sf.compare(column, 1),
        "converge()": sf.converge(plume, 1),
        "sweep()": sf.sweep(1, 20, 2, 3, progress=False),
        "read_curve()": sf.read_curve(CURVE),
        "fit()": sf.fit(CURVE, length=20, velocity=25, inlet=sf.Pulse(2), pore_volumes=True),
    }
    return found | {
        "solve().budget": found["solve()"].budget,
        "moments().free": found["moments()"].free,
        "compare(plume).profiles[0]": found["compare(plume)"].profiles[0],
        "compare(plume).moments[0]": found["compare(plume)"].moments[0],
        "compare(plume).signs[0]": found["compare(plume)"].signs[0],
        "converge().space": found["converge()"].space,
        "fit().parameters[name]": found["fit()"].parameters["beta"],
    }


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
            for flag in action.option_strings or [f"<{action.dest}>"]:
                found |= {flag, *(f"{flag}={choice}" for choice in action.choices or ())}
                found |= {f"{flag}..."} if action.nargs in ("+", "*") else set()
        yield f"sorbflow {command}", found


def surface():
    """{"arguments": {callable: parameters in order}, "names": {owner: names that it has}}."""
    public = {name: getattr(sf, name) for name in sf.__all__}
    errors = {n: v for n, v in public.items() if isinstance(v, type) and issubclass(v, Exception)}
    calls = {n: arguments(v) for n, v in public.items() if callable(v) and n not in errors}
    names = {"sorbflow": set(public), **dict(flags())}
    names |= {f"{n} is a": {base.__name__ for base in v.__mro__[1:-1]} for n, v in errors.items()}
    for owner, example in examples().items():
        names[owner] = {name for name in dir(example) if not name.startswith("_")} - INTERNAL
        for name in sorted(names[owner]):
            if callable(getattr(type(example), name, None)):
                calls[f"{owner}.{name}"] = arguments(getattr(example, name))
        if "to_dict" in names[owner]:
            names[f"{owner}.to_dict()"] = keys(example.to_dict())
    for title, line in COMMAND_LINES.items():
        names[f"JSON of {title}"] = keys(json.loads(printed(f"{line} --json")))
    return {"arguments": calls, "names": {owner: sorted(found) for owner, found in names.items()}}


if __name__ == "__main__":
    parts = {
        part: {owner: " ".join(words) for owner, words in entries.items()}
        for part, entries in surface().items()
    }
    print(json.dumps(parts, indent=1))
