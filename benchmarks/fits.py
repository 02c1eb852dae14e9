"""How well fits are diagnosed, found and bounded, and how fast, on seeded synthetic data.

    python benchmarks/fits.py [diagnoses] [obedience] [search] [coverage] [chains] [speed]
                              [--seed N] [--share F]

The exit status is 1 if a target for the answers is missed. Times are only reported.
"""

import argparse
import os
import sys
import time
from collections import Counter

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import advice
import numpy as np
import sorbflow as sf
import synthetic
from scipy.stats import binomtest
from synthetic import Case


def diagnoses(seeds):
    """Each planted mistake is named 9 times in 10, and 1 clean fit in 20 at most is warned."""
    for mistake in synthetic.MISTAKES:
        named = [synthetic.is_named(mistake, seed) for seed in seeds(50)]
        yield mistake.__name__, f"named {sum(named)} of {len(named)}", np.mean(named) >= 0.9
    for made, name in (synthetic.experiment, "evenly"), (synthetic.by_hand, "by hand"):
        fits = [synthetic.clean_fit(seed, made) for seed in seeds(300)]
        warned = [bool(fit.warnings) for fit, determined in fits if determined]
        text = f"warned {sum(warned)} of {len(warned)}"
        yield f"clean, sampled {name}", text, np.mean(warned) <= 0.05


def obedience(seeds):
    """After the first warning is obeyed, 1 fit in 20 at most is 20% wrong and has no warning."""
    total = Counter()
    for made in advice.SITUATIONS:
        counts = Counter(advice.outcome(advice.situation(made, seed)) for seed in seeds(40))
        total += counts
        yield made.__name__, _tally(counts), True
    yield "all", _tally(total), total["misled"] <= total.total() / 20


def _tally(counts):
    return ", ".join(f"{counts[name]} {name}" for name in ("right", "warned", "misled"))


def search(seeds):
    """The optimum of a sharp, undersampled curve is found, or the fit is flagged."""
    outcomes = {seed: synthetic.outcome(synthetic.sharp(seed)) for seed in seeds(1000)}
    counts = Counter(outcomes.values())
    text = ", ".join(f"{counts[name]} {name}" for name in ("found", "flagged", "missed"))
    text += "".join(f", seed {seed}" for seed, found in outcomes.items() if found == "missed")
    yield "sharp curves", text, not counts["missed"]


def weak_experiment(seed):
    """A two-site pulse with 20 samples and 3% of noise, which leave D and ω loose."""
    truth = {"velocity": 1, "dispersion": 0.03, "retardation": 2.5, "beta": 0.6, "omega": 1.5}
    times = np.linspace(0.5, 8, 20)
    clean = synthetic.curve(truth, 1, sf.Pulse(2), times)
    values = clean + np.random.default_rng([seed, 102]).normal(0, 0.03, times.size)
    return Case(times, values, clean, {"length": 1, "velocity": 1, "duration": 2}, truth)


def coverage(seeds):
    """95% profile intervals cover the truth about 95 times in 100."""
    for method in "linear", "profile":
        fits = [
            weak_experiment(seed).fit(profile_likelihood=method == "profile") for seed in seeds(100)
        ]
        for name in fits[0].parameters:
            low, high = np.array([fit.parameters[name].interval for fit in fits]).T
            truth = weak_experiment(0).truth[name]
            covered = int(np.sum((low <= truth) & (truth <= high)))
            text = f"cover {covered} of {len(fits)}; {np.sum((low == 0) & (high >= 1))} say nothing"
            plausible = binomtest(covered, len(fits), 0.95).pvalue > 0.005
            yield f"{method} intervals of {name}", text, plausible or method == "linear"


def chains(seeds):
    """A chain is fitted as well as by its truth, or is warned of; and its intervals hold."""
    outcomes, covered, took = {True: Counter(), False: Counter()}, [], {}
    for seed in seeds(120):
        case, began = synthetic.chain(seed), time.process_time()
        fit = case.fit()
        took.setdefault((fit.model, len(fit.curves)), []).append(time.process_time() - began)
        found = "found" if case.is_found(fit) else "flagged" if fit.warnings else "missed"
        outcomes["yields" in case.settings].update([found, "warned"] if fit.warnings else [found])
        estimates = () if fit.warnings else fit.parameters.items()
        covered += [e.interval[0] <= case.truth[n] <= e.interval[1] for n, e in estimates]
    for given, counts in outcomes.items():
        text = ", ".join(f"{counts[name]} {name}" for name in ("found", "flagged", "missed"))
        what = "yields given" if given else "yields fitted"
        yield what, f"{text}; {counts['warned']} warned", not counts["missed"]
    text = f"cover {sum(covered)} of {len(covered)}"
    yield "intervals without a warning", text, np.mean(covered) > 0.9
    for (model, count), seconds in sorted(took.items()):
        text = f"median {np.median(seconds):.2f} s, longest {max(seconds):.1f} s"
        yield f"{count} solutes, {model}", text, True


def _seconds(case):
    began = time.process_time()
    case.fit()
    return time.process_time() - began


def any_shape(seed):
    """300 samples of any inlet at Pe 0.5 to 1e4 and ω 0.01 to 1,000, for any one-rate model."""
    rng = np.random.default_rng([seed, 103])
    truth = {
        "velocity": 1.0,
        "dispersion": 1 / synthetic.between(rng, 0.5, 1e4),
        "retardation": 1 + synthetic.between(rng, 0.1, 30),
        "beta": rng.uniform(0.1, 0.9),
        "omega": synthetic.between(rng, 0.01, 1000),
    }
    travel = truth["retardation"]
    inlet = [sf.Step(), sf.Pulse(travel * synthetic.between(rng, 0.01, 2)), sf.Slug()][seed % 3]
    times = np.linspace(0.01, 4, 300) * travel
    clean = synthetic.curve(truth, 1, inlet, times)
    values = clean + rng.normal(0, 0.01 * clean.max(), times.size)
    model = str(rng.choice(["equilibrium", "one-site", "two-site"]))
    return Case(
        times, values, clean, {"model": model, "length": 1, "velocity": 1, "inlet": inlet}, truth
    )


def logged(seed):
    """The same at random times, and in two of three with one more unknown of the experiment."""
    rng, case = np.random.default_rng([seed, 7]), any_shape(seed)
    times, inlet = np.sort(case.times[-1] * rng.random(300)), case.settings["inlet"]
    clean = synthetic.curve(case.truth, 1, inlet, times)
    own = {sf.Step: "background", sf.Pulse: "duration", sf.Slug: "dose"}[type(inlet)]
    unknown = [{}, {"start": "fit"}, {own: "fit"}][seed // 3 % 3]
    values = clean + rng.normal(0, 0.01 * clean.max(), times.size)
    return Case(times, values, clean, case.settings | unknown, case.truth)


def real_column(seed):
    """300 samples of each of the further models and conditions in turn, at Pe 10 to 300."""
    rng = np.random.default_rng([seed, 104])
    dispersion, omega = 1 / synthetic.between(rng, 10, 300), synthetic.between(rng, 0.3, 3)
    truth = {"velocity": 1, "dispersion": dispersion, "retardation": 4, "beta": 0.5, "omega": omega}
    two_site = sf.Medium.from_cxtfit(**truth, length=1)
    bed = sf.Medium(1, dispersion, 0, 0)

    def sites(*listed):
        return {"medium": sf.Medium.from_sites(0.5, dispersion / 2, listed)}

    def both(**condition):
        return condition, condition

    switches = np.linspace(0, 6, 60)
    kinds = [
        (sites(sf.Spheres(1, omega / 30)), {"model": "spheres"}),
        (sites(sf.LognormalRates(1, omega / 2, 1.5)), {"model": "lognormal"}),
        (sites((omega, 2 * omega), (omega / 20, omega / 10)), {"model": "two-rate"}),
        (
            {"medium": sf.Layers([(0.4, two_site), (0.6, bed)])},
            {"model": "layer", "layer_thickness": 0.4},
        ),
        both(outlet="zero-gradient"),
        both(flow=sf.Flow([3, 7], [0, 1])),
        both(flow=sf.Flow([2, 4, 8, 10], [0, 1, 0, 2])),
        both(inlet=sf.Step(0), initial=1.0),
        both(inlet=sf.Series(switches, np.sin(switches / 6 * np.pi) ** 2)),
        ({}, {"residuals": "log", "detection_limit": 0.03}),
        ({}, {"pore_volumes": True, "velocity": None, "dispersion": dispersion}),
    ]
    (column, settings), times = kinds[seed % len(kinds)], np.linspace(0.05, 20, 300)
    usual = {"length": 1, "inlet": sf.Pulse(4)}
    clean = sf.breakthrough(sf.Column(**{"medium": two_site} | usual | column), times).concentration
    values = clean + rng.normal(0, 0.01 * clean.max(), times.size)
    return Case(times, values, clean, usual | {"velocity": 1} | settings, truth)


def speed(seeds):
    """The CPU time of a fit of a few hundred points, with its diagnosis."""
    _seconds(any_shape(0))  # the imports
    groups = {
        "clean experiments": [
            synthetic.experiment(np.random.default_rng([s, 100])) for s in seeds(50)
        ],
        "300 points of any shape": [any_shape(seed) for seed in seeds(100)],
        "the same at uneven times": [logged(seed) for seed in seeds(54)],
        "further models and conditions": [real_column(seed) for seed in seeds(55)],
        "sharp curves": [synthetic.sharp(seed) for seed in seeds(50)],
        "planted mistakes": [
            mistake(np.random.default_rng(seed))[0]
            for mistake in synthetic.MISTAKES
            for seed in seeds(8)
        ],
    }
    for name, cases in groups.items():
        took = np.array([_seconds(case) for case in cases])
        text = f"median {np.median(took):.3f} s, longest {took.max():.2f} s"
        yield name, f"{text}, {np.sum(took >= 1)} of {took.size} over 1 s", True


PARTS = {part.__name__: part for part in (diagnoses, obedience, search, coverage, chains, speed)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--seed", type=int, default=300_000, help="the first seed")
    parser.add_argument("--share", type=float, default=1.0, help="run this share of the cases")
    args, passed = parser.parse_args(), True

    def seeds(count):
        return range(args.seed, args.seed + max(round(count * args.share), 1))

    for name in args.parts or PARTS:
        print(PARTS[name].__doc__)
        for what, text, met in PARTS[name](seeds):
            print(f"  {what:34}{text}{'' if met else '  MISSED'}", flush=True)
            passed &= bool(met)
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
