"""Seeded synthetic column experiments, clean or with one planted mistake."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import sorbflow as sf


@dataclass(frozen=True)
class Case:
    """Data, the arguments of their fit, and the truth. `clean` is the curve without noise."""

    times: np.ndarray
    values: np.ndarray
    clean: np.ndarray
    settings: dict
    truth: dict
    labels: list | None = None

    def fit(self, **changed):
        data = {"time": self.times, "concentration": self.values}
        if self.labels:
            data["column"] = self.labels
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sf.FitWarning)
            return sf.fit(data, **self.settings | changed)


def between(rng, low, high):
    """Uniform in the logarithm."""
    return low * (high / low) ** rng.random()


def curve(truth, length, inlet, times, **column):
    medium = sf.Medium.from_cxtfit(**truth, length=length)
    return sf.breakthrough(sf.Column(medium, length, inlet, **column), times).concentration


SOLUTES = "tracer", "equilibrium", "one-site", "two-site"


def experiment(rng, inlets=("step", "pulse", "slug"), faster=1.0, solutes=SOLUTES):
    """A tracer or a sorbing solute in random units: 20 to 120 samples, 0.3% to 2% of noise."""
    solute = rng.choice(solutes)
    length, velocity = between(rng, 0.1, 100), between(rng, 1e-3, 100)
    kinetic = solute in ("one-site", "two-site")
    retardation = 1.0 if solute == "tracer" else between(rng, 1.5, 6)
    truth = {
        "velocity": velocity * faster,
        "dispersion": velocity * length / between(rng, 10, 300),
        "retardation": retardation,
        "beta": {"one-site": 1 / retardation, "two-site": rng.uniform(0.4, 0.8)}.get(solute, 1),
        "omega": between(rng, 0.4, 3) * kinetic,
    }
    travel, level, shape = (
        retardation * length / velocity,
        between(rng, 0.01, 1000),
        rng.choice(inlets),
    )
    width = travel * rng.uniform(0.3, 1.5)
    inlet, given = {
        "step": (sf.Step(level), {"inlet_concentration": level}),
        "pulse": (sf.Pulse(width, level), {"duration": width, "inlet_concentration": level}),
        "slug": (sf.Slug(level * travel), {"dose": level * travel}),
    }[shape]
    count = int(between(rng, 20, 120) * (1.5 if kinetic else 1))
    end = (4.5 if kinetic else 2.5) * travel + width * (shape == "pulse")
    times = end * (np.arange(1, count + 1) / count) ** (1.5 if kinetic else 1)
    clean = curve(truth, length, inlet, times)
    held = {"retardation": 1} if solute == "tracer" else {"velocity": velocity}
    model = "equilibrium" if solute == "tracer" else str(solute)
    noise = rng.normal(0, between(rng, 0.003, 0.02) * clean.max(), count)
    return Case(
        times, clean + noise, clean, {"model": model, "length": length} | held | given, truth
    )


def without(case, name):
    return replace(case, settings={k: v for k, v in case.settings.items() if k != name})


def resampled(case, times, **column):
    """The same experiment at other times, with the same noise."""
    given = case.settings
    inlet = sf.Slug(given["dose"]) if "dose" in given else sf.Step(given["inlet_concentration"])
    if "duration" in given:
        inlet = sf.Pulse(given["duration"], given["inlet_concentration"])
    clean = curve(case.truth, given["length"], inlet, times, **column)
    noise = np.resize(case.values - case.clean, times.size)
    return replace(case, times=times, values=clean + noise, clean=clean)


def by_hand(rng):
    """A clean experiment that looks suspicious: sampled late, not overnight, and to few digits."""
    case = experiment(rng)
    arrival = case.times[np.argmax(case.clean > 0.02 * case.clean.max())]
    times = np.linspace(rng.uniform(0.1, 1) * arrival, case.times[-1], case.times.size + 10)
    night = rng.integers(5, times.size - 10) + np.arange(times.size // 8)
    case = resampled(case, np.delete(times, night[night < times.size - 1]))
    digit = between(rng, 0.001, 0.03) * case.clean.max()
    return replace(case, values=np.round(case.values / digit) * digit)


def late_start(rng):
    """The clock had run for 0.5 to 50 times the record's length when the injection began."""
    case = experiment(rng)
    return replace(case, times=case.times + between(rng, 0.5, 50) * case.times[-1]), "start"


def baseline(rng):
    """5% to 30% of the peak, either added to everything or replacing the zero of the scale."""
    case = experiment(rng)
    base = between(rng, 0.05, 0.3) * case.clean.max()
    response = case.clean / case.settings.get("inlet_concentration", np.inf) * rng.integers(2)
    return replace(case, values=case.values + base * (1 - response)), "background"


def missing_pulse(rng):
    return without(experiment(rng, ["pulse"]), "duration"), "duration"


def missing_level(rng):
    """The true level is 1.5 to 1,000 times the default of 1, or 1.5 to 100 times smaller."""
    case = experiment(rng, ["step", "pulse"])
    level = between(rng, 1.5, 1000) if rng.random() < 0.7 else 1 / between(rng, 1.5, 100)
    case = replace(case, values=case.values * level / case.settings["inlet_concentration"])
    return without(case, "inlet_concentration"), "inlet_concentration"


def washout(rng):
    case = experiment(rng, ["step"])
    return replace(case, values=case.settings["inlet_concentration"] - case.values), "initial"


def stacked(rng):
    """A second column, 10% to 50% faster, below the first."""
    seed, faster = rng.integers(2**32), rng.uniform(1.1, 1.5)
    a, b = (experiment(np.random.default_rng(seed), faster=f) for f in (1, faster))
    labels = ["A"] * a.times.size + ["B"] * b.times.size if rng.random() < 0.5 else None
    both = {name: np.append(getattr(a, name), getattr(b, name)) for name in ("times", "values")}
    return replace(a, **both, labels=labels), "each"


def outlier(rng):
    """Any one reading is off by 0.3 to 3 times the peak."""
    case = experiment(rng)
    row, values = rng.integers(case.times.size), case.values.copy()
    sign = -1 if values[row] > case.clean.max() / 2 and rng.random() < 0.5 else 1
    values[row] += sign * between(rng, 0.3, 3) * case.clean.max()
    return replace(case, values=values), f"row {row} "


def cut_tail(rng):
    """The record stops before the curve has fallen to 20% to 60% of its peak."""
    case = experiment(rng, ["pulse", "slug"])
    last = np.flatnonzero(case.clean > rng.uniform(0.2, 0.6) * case.clean.max())[-1]
    times = np.linspace(case.times[0], case.times[last], case.times.size)
    return resampled(case, times), "tail is cut off"


def clipped(rng):
    """The probe saturates at 50% to 85% of the peak. Half of the probes are noisy even there."""
    while True:
        case = experiment(rng, ["pulse", "slug"])
        ceiling = rng.uniform(0.5, 0.85) * case.clean.max()
        if np.sum(case.clean > ceiling) >= 4:
            break
    noisy = np.minimum(case.clean, ceiling) + case.values - case.clean
    values = noisy if rng.random() < 0.5 else np.minimum(case.values, ceiling)
    return replace(case, values=values), "probe is saturated"


def modest_delay(rng):
    """A two-site solute, on a clock that had run for 10% to 50% of the record's length."""
    case = experiment(rng, solutes=["two-site"])
    return replace(case, times=case.times + between(rng, 0.1, 0.5) * case.times[-1]), "start"


def stopped_pump(rng):
    """The pump stands for 20% to 100% of the record's length, on the curve's front or its way down.

    Half of the records have no samples in that time, and in the others a logger goes on.
    """
    case = experiment(rng)
    level, times = case.clean / case.clean.max(), case.times
    fed = times > case.settings.get("duration", 0)
    stop = times[rng.choice(np.flatnonzero(fed & (level > 0.1) & (level < 0.85)))]
    pause, step = between(rng, 0.2, 1) * times[-1], times[-1] / times.size
    during = np.arange(stop + step, stop + pause, step) if rng.random() < 0.5 else []
    times = np.concatenate([times[times <= stop], during, times[times > stop] + pause])
    return resampled(case, times, flow=sf.Flow([0, stop, stop + pause], [1, 0, 1])), "flow"


def spikes(rng):
    """Two to four readings, none next to another, are too high by 0.5 to 3 times the peak."""
    case = experiment(rng)
    count = min(rng.integers(2, 5), case.times.size // 10)
    rows, values = 3 * rng.choice(case.times.size // 3, count, False), case.values.copy()
    values[rows] += case.clean.max() * np.array([between(rng, 0.5, 3) for _ in rows])
    return replace(case, values=values), "far from a curve"


def drift(rng):
    """A tracer's baseline moves by 10% to 30% of the peak over the record."""
    case = experiment(rng, solutes=["tracer"])
    rise = rng.choice([-1, 1]) * between(rng, 0.1, 0.3) * case.clean.max()
    return replace(case, values=case.values + rise * case.times / case.times[-1]), "to drift"


def no_kinetics(rng):
    """A two-site solute under the equilibrium model, with a tail that clears the noise."""
    while True:
        case = experiment(rng, solutes=["two-site"])
        if case.truth["omega"] < 1.5 and np.std(case.values - case.clean) < case.clean.max() / 100:
            return replace(case, settings=case.settings | {"model": "equilibrium"}), "model"


MISTAKES = (
    *(late_start, baseline, missing_pulse, missing_level, washout, stacked, outlier, cut_tail),
    *(clipped, modest_delay, stopped_pump, spikes, drift, no_kinetics),
)


def is_named(mistake, seed):
    """Whether the first warning names the mistake that this seed plants."""
    return warns_first_of(*mistake(np.random.default_rng([seed, MISTAKES.index(mistake)])))


def warns_first_of(case, sign):
    """Whether the fit's first warning names `sign`, which is an argument or some words."""
    found = case.fit().warnings
    return bool(found) and (
        sign in found[0] if " " in sign else sign == "".join(found[0].arguments[:1])
    )


def clean_fit(seed, made=experiment):
    """The fit of a clean experiment, and whether every standard error is under 25%."""
    fit = made(np.random.default_rng([seed, 100])).fit()
    return fit, all(e.stderr < 0.25 * e.value for e in fit.parameters.values())


def sharp(seed):
    """A slug or a short pulse at Pe 100 to 5,000, which 25 to 60 samples barely resolve."""
    rng = np.random.default_rng([seed, 101])
    model, retardation = (
        rng.choice(["equilibrium", "one-site", "two-site"]),
        1 + between(rng, 0.1, 20),
    )
    truth = {
        "velocity": 1.0,
        "dispersion": 1 / between(rng, 100, 5000),
        "retardation": retardation,
        "beta": {"one-site": 1 / retardation, "two-site": rng.uniform(0.1, 0.9)}.get(model, 1),
        "omega": between(rng, 0.05, 20),
    }
    inlet = sf.Slug() if rng.random() < 0.7 else sf.Pulse(retardation * between(rng, 0.01, 0.2))
    count = rng.integers(25, 61)
    times = retardation * rng.uniform(2, 4) * (np.arange(1, count + 1) / count) ** rng.uniform(1, 2)
    clean = curve(truth, 1, inlet, times)
    noise = rng.normal(0, between(rng, 1e-3, 0.02) * clean.max(), count)
    held = str(rng.choice(["velocity", "retardation"]))
    settings = {"model": str(model), "length": 1, "inlet": inlet, held: truth[held]}
    return Case(times, clean + noise, clean, settings, truth)


def outcome(case):
    """ "found" if the fit is as good as the truth, and else "flagged" or "missed"."""
    fit = case.fit()
    if fit.ssq <= np.sum((case.values - case.clean) ** 2) * (1 + 1e-6):
        return "found"
    return "flagged" if fit.warnings else "missed"


@dataclass(frozen=True)
class ChainCase:
    """A table with a column for each solute, the arguments of its fit, and the truth by label.

    `noise` is what was added to each curve.
    """

    table: dict
    noise: list
    settings: dict
    truth: dict

    def fit(self, **changed):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sf.FitWarning)
            return sf.fit(self.table, chain=True, **self.settings | changed)

    def is_found(self, fit):
        """Whether a fit is as good as the truth. Weights and an assumed yield may cost it 2%."""
        misses = np.split(fit.residuals, len(self.noise))
        ratios = [
            miss @ miss / (noise @ noise) for miss, noise in zip(misses, self.noise, strict=True)
        ]
        return np.mean(ratios) < 1.02


def chain(seed):
    """Two or three solutes in random units, each with its own R: 40 to 100 samples, 1% of noise.

    One in three has kinetic sites, and one in four a faint first daughter. The yields are fitted
    for even seeds, and else given.
    """
    rng = np.random.default_rng([seed, 105])
    length, velocity = between(rng, 0.1, 100), between(rng, 1e-3, 100)
    kinetic, names = seed % 3 == 0, "ABC" if seed % 5 < 2 else "AB"
    dispersion, flushing = velocity * length / between(rng, 15, 200), velocity / length
    truth, media, yields = {"dispersion": dispersion}, {}, []
    for name in names:
        own = {"retardation": between(rng, 1.5, 10), "water_decay": flushing * between(rng, 0.2, 2)}
        instant, sites = own["retardation"], [(0, 0)]
        if kinetic:
            instant = 1 + (own["retardation"] - 1) * rng.uniform(0.2, 0.6)
            own |= {"beta": instant / own["retardation"], "omega": between(rng, 0.5, 3)}
            uptake = own["omega"] * flushing
            sites = [(uptake, uptake / (own["retardation"] - instant))]
        if name != "A":
            faint = name == "B" and rng.random() < 1 / 4
            own["yields"] = rng.uniform(0.3, 1.2) * (1e-3 if faint else 1)
            yields.append(own["yields"])
        media[name] = sf.Medium(
            velocity,
            dispersion,
            *sites[0],
            free_decay=own["water_decay"],
            instant_sorption=instant - 1,
            instant_decay=0,
        )
        truth |= {f"{parameter}[{name}]": value for parameter, value in own.items()}
    travel = max(truth[f"retardation[{name}]"] for name in names) / flushing
    level, width = between(rng, 0.01, 1000), travel * rng.uniform(0.3, 1.5)
    inlet = sf.Pulse(width, level) if rng.random() < 0.5 else sf.Step(level)
    count = int(between(rng, 40, 100))
    times = ((4 if kinetic else 2) * travel + width) * (np.arange(1, count + 1) / count) ** 1.5
    curves = sf.breakthrough(sf.Column(sf.Chain(media, yields), length, inlet), times)
    table, noise = {"time": times}, []
    for name in names:
        noise.append(rng.normal(0, 0.01 * curves[name].concentration.max(), count))
        table[name] = curves[name].concentration + noise[-1]
    settings = {"model": "two-site" if kinetic else "equilibrium", "length": length}
    settings |= {"velocity": velocity, "inlet": inlet} | ({"yields": yields} if seed % 2 else {})
    return ChainCase(table, noise, settings, truth)
