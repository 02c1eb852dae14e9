"""A second-order scheme for the paper's plume in FiPy, as a code to be verified.

python examples/fipy_scheme.py 100 coarse.csv
python examples/fipy_scheme.py 200 fine.csv
sorbflow verify coarse.csv fine.csv --da 1 --pe 20 --r 2 --t-star 1 --min-order 1.9
"""

import sys

import fipy
import numpy as np

V, D, ADSORPTION, DESORPTION, END = 1.0, 0.05, 0.5, 0.5, 2.0  # Da_I = 1, Pe = 20, R = 2, t* = 1


def central(cells):
    """The table of a unit box on 0 < x < 1: half an exchange, transport, and the other half."""
    dx = 10 / cells
    mesh = fipy.Grid1D(nx=cells, dx=dx)
    x = mesh.x.value - 3
    free, adsorbed = fipy.CellVariable(mesh, value=1.0 * ((x > 0) & (x < 1))), np.zeros(cells)
    # Plain ConvectionTerm is the power law, which is of first order on coarse grids.
    convection = fipy.CentralDifferenceConvectionTerm((V,))
    transport = fipy.TransientTerm() + convection == fipy.DiffusionTerm(D)
    # With its defaults, the solver skips a step that changes little.
    solver = fipy.LinearLUSolver(tolerance=1e-12, criterion="initial")
    steps = round(END * V / dx)
    dt, rate = END / steps, ADSORPTION + DESORPTION

    def exchange():
        excess = ADSORPTION * free.value - DESORPTION * adsorbed
        exchanged = excess * -np.expm1(-rate * dt / 2) / rate
        free.value, adsorbed[:] = free.value - exchanged, adsorbed + exchanged

    for _ in range(steps):
        exchange()
        # FiPy's step is of first order. Half of one, extrapolated, is Crank and Nicolson's.
        before = free.value.copy()
        transport.solve(free, dt=dt / 2, solver=solver)
        free.value = 2 * free.value - before
        exchange()
    return {"x": x, "free": free.value, "adsorbed": adsorbed}


if __name__ == "__main__":
    table = central(int(sys.argv[1]))
    rows = np.column_stack(list(table.values()))
    np.savetxt(sys.argv[2], rows, delimiter=",", header=",".join(table), comments="")
