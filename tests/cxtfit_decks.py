"""CXTFIT input files for the tests, written from plain descriptions of their cases."""

from dataclasses import dataclass, field

import numpy as np

SPREADS = "sv sK sD"
PARAMETERS = {
    1: "v D R mu",
    2: "v D R beta omega mu1 mu2",
    3: f"v D Kd mu {SPREADS} rho",
    4: f"v D Kd omega mu1 mu2 {SPREADS} rho",
    5: f"v D Kd mu {SPREADS} rho",
    6: f"v D Kd omega mu1 mu2 {SPREADS} rho",
    8: f"v D Kd alpha mu1 mu2 {SPREADS} sa rho",
}
PARAMETERS[7] = PARAMETERS[8]
INLET = {1: ["dose"], 2: ["Cin"], 3: ["Cin", "T2"]}
USUAL = {"v": 2.0, "D": 1.0, "R": 2.5, "beta": 0.6, "omega": 1.2, "Kd": 0.5, "alpha": 0.4}
USUAL |= {"dose": 1.5, "Cin": 2.0, "T2": 1.3}


@dataclass
class Deck:
    """One case. Blocks D, E and F are a code and its numbers; a list holds the pairs of steps."""

    mode: int = 1
    nredu: int = 1
    modc: int = 1
    length: float = 5.0
    values: dict = field(default_factory=dict)
    density: float = 3.0
    inlet: tuple = (3,)
    massst: int = 0
    initial: tuple = (0,)
    production: tuple = (0,)
    grid: tuple = (3, 2.0, 0.0, 3, 1.5, 0.5, 1)
    inverse: int = 0
    mit: int = 50
    flags: str = ""
    bounds: dict | None = None
    mass: int = 0
    mneq: int = 0
    mdeg: int = 0
    phim: float = 0.7
    inputm: int = 0
    rows: list = field(default_factory=list)
    """Each is (z, t, c)."""
    title: str = "A synthetic case"

    def __getitem__(self, name):
        return self.values.get(name, USUAL.get(name, 0.0))

    @property
    def kinetic(self):
        return self.mode % 2 == 0 or self.mode == 7

    def _flags(self, names):
        yield [int(name in self.flags.split()) for name in names]
        if self.bounds is not None:
            yield from map(
                list, zip(*(self.bounds.get(n, (999.0, 999.0)) for n in names), strict=True)
            )

    def _search(self):
        yield from ("*** B", "MIT ILMT MASS", [self.mit, int(self.bounds is not None), self.mass])
        if self.kinetic:
            yield from ("MNEQ MDEG", [self.mneq, self.mdeg])
            if self.mneq == 3 or (self.mneq == 0 and self.mdeg >= 2):
                yield from ("PHIM", [self.phim])

    def _data(self):
        yield from ("*** G", "INPUTM", [self.inputm])
        if self.inputm in (1, 2):
            yield [self.rows[0][self.inputm - 1]]
        yield "the rows"
        kept = {0: [0, 1], 1: [1], 2: [0], 3: []}[self.inputm] + [2] * (self.mit > 0)
        for z, t, c in [*self.rows, (0.0, 0.0, 0.0)]:
            yield (
                f"{c:10.7f}{z:10.4f}{t:10.4f}" if self.inputm == 3 else [(z, t, c)[i] for i in kept]
            )

    def lines(self):
        """Text for a line that is taken as it is, and a list for a record."""
        fit, tubes, names = self.inverse == 1, self.mode > 2, PARAMETERS[self.mode].split()
        yield from ("*** A", self.title, "", "INVERSE MODE NREDU")
        yield from ([self.inverse, self.mode, self.nredu], "MODC ZL")
        yield [self.modc, self.length] if self.kinetic or self.nredu > 1 else [self.modc]
        yield from self._search() if fit else ()
        yield from ("*** C", " ".join(names), [self[n] for n in names] + [self.density] * tubes)
        yield from self._flags(names) if fit else ()
        modb = self.inlet[0]
        yield from _block("D", self.inlet)
        if modb in INLET:
            yield [self[name] for name in INLET[modb]] + [self.massst] * (tubes and modb != 2)
            yield from self._flags(INLET[modb]) if fit and self.mass else ()
        yield from _block("E", self.initial)
        yield from _block("F", self.production)
        yield from self._data() if fit else ("*** H", "NZ DZ ZI NT DT TI MPRINT", list(self.grid))


def _block(letter, description):
    code, *parts = description
    yield from (f"*** {letter}", "its code", [code])
    if letter == "F" and code == 2:
        yield [len(parts) - 1]
    if parts and isinstance(parts[0], list):
        for steps in parts:
            yield from ([len(steps)], *map(list, steps))
    elif letter == "F" and code == 1:
        yield from ([part] for part in parts)
    elif parts:
        yield parts


def plainly(record):
    return " ".join(str(v if isinstance(v, int) else float(v)) for v in record)


def text(*decks, record=plainly, newline="\n"):
    lines = [[len(decks)], *(line for deck in decks for line in deck.lines())]
    written = (line if isinstance(line, str) else record(line) for line in lines)
    return "".join(line + "\n" for line in written).replace("\n", newline)


def random_deck(seed, **fixed):
    """A prediction with any codes, apart from those that are `fixed`."""
    random = np.random.default_rng(seed)

    def number(low, high):
        return round(float(random.uniform(low, high)), 3)

    def code(name, choices):
        drawn = choices[random.integers(len(choices))]
        return fixed.pop(name, drawn)

    def steps(unit):
        places = np.cumsum([number(0.1, 0.5) * unit for _ in range(random.integers(1, 5))])
        return [(number(0, 2), round(float(place), 4)) for place in places]

    def fading(unit):
        return number(0.5, 1), number(-0.5, 2), number(0.3, 2) / unit

    mode, nredu, length = code("mode", range(1, 9)), code("nredu", range(4)), number(3, 8)
    v, kinetic = number(0.5, 4), mode % 2 == 0 or mode == 7
    depth, time = 1.0 if nredu == 2 else length, 1.0 if nredu >= 2 else length / v
    rate = 1.0 if kinetic or nredu >= 2 else v / length
    values = {
        "v": v,
        "D": v * length / number(2, 12),
        "R": number(0.8, 4),
        "beta": number(0.2, 0.9),
    }
    values |= {"omega": number(0.2, 4), "Kd": number(0.1, 1), "alpha": number(0.2, 2) * v / length}
    values |= {name: number(0, 0.6) * rate for name in ("mu", "mu1", "mu2")}
    values |= {name: number(0.1, 0.35) for name in ("sv", "sK", "sD", "sa")}
    values |= {"rho": code("rho", [-1.0, 1.0, 0.0, number(-1, 1), number(-1, 1)])}
    values |= {"dose": number(0.5, 2) * time, "Cin": number(0.5, 3), "T2": number(0.3, 0.9) * time}
    modb, modi, modp = code("modb", range(6)), code("modi", range(5)), code("modp", range(4))
    spike = number(0.2, 1) * depth, code("z0", [0.0, 0.413 * depth]), number(0, 1)
    initial = [(), (number(0.1, 2),), (steps(depth),), fading(depth), spike]
    constant = [number(-0.3, 1) * rate for _ in range(1 + kinetic)]
    lists = [steps(depth) for _ in range(code("lists", [1, 2]) if kinetic else 1)]
    massst = code("massst", [0, 1])
    first = 0.11 * depth if (modb == 3 and massst) or modi == 4 else 0.0
    described = {
        "modc": code("modc", range(1, 7)),
        "inlet": (modb, *{4: [steps(time)], 5: fading(time)}.get(modb, ())),
        "initial": (modi, *initial[modi]),
        "production": (modp, *[(), constant, lists, fading(depth)][modp]),
        "grid": (3, 0.4713 * depth, first, 2, 1.3 * time, 1.2171 * time, code("mprint", [1, 2])),
    }
    return Deck(mode, nredu, length=length, values=values, massst=massst, **described | fixed)
