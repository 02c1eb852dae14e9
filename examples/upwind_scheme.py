"""A first-order scheme for the paper's plume, as a code to be verified.

python examples/upwind_scheme.py 400 coarse.csv
python examples/upwind_scheme.py 800 fine.csv
sorbflow verify coarse.csv fine.csv --da 1 --pe 100 --r 2 --t-star 3 --min-order 0.8
"""

import sys

import numpy as np

V, D, ADSORPTION, DESORPTION, END = 1.0, 0.01, 0.5, 0.5, 6.0  # Da_I = 1, Pe = 100, R = 2, t* = 3


def upwind(cells, courant=0.2):
    """The table of a unit box on 0 < x < 1, after explicit steps of this Courant number."""
    dx = 10 / cells
    x = -1 + dx * (np.arange(cells) + 0.5)
    free, adsorbed = 1.0 * ((x > 0) & (x < 1)), np.zeros(cells)
    steps = round(END * V / (courant * dx))
    dt, rate = END / steps, ADSORPTION + DESORPTION
    for _ in range(steps):
        flux = V * free[:-1] - D * np.diff(free) / dx
        free -= dt / dx * np.diff(flux, prepend=0, append=0)
        exchanged = (ADSORPTION * free - DESORPTION * adsorbed) * -np.expm1(-rate * dt) / rate
        free, adsorbed = free - exchanged, adsorbed + exchanged
    return {"x": x, "free": free, "adsorbed": adsorbed}


if __name__ == "__main__":
    table = upwind(int(sys.argv[1]))
    rows = np.column_stack(list(table.values()))
    np.savetxt(sys.argv[2], rows, delimiter=",", header=",".join(table), comments="")
