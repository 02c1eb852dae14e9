"""The peers, each set up as its own expert would. Each is imported only when it is used."""

import os
import sys

import numpy as np
from scipy import sparse
from scipy.integrate import ode, solve_ivp
from scipy.optimize import least_squares


def _box_grid(plume, time, density):
    """Equal cells, `density` to the box, on the least domain that holds the plume to about 1e-7."""
    medium = plume.medium
    left = -15 * medium.dispersion / medium.velocity
    right = 1 + medium.velocity * time + 4 * np.sqrt(2 * medium.dispersion * time)
    edges = np.arange(np.floor(left * density), np.ceil(right * density) + 1) / density
    return edges, np.diff(np.clip(edges, 0, 1)) * density


def _central_differences(medium, cells, density):
    """The matrix of the two equations. Interleaving the phases keeps it within five bands."""
    spread, carry = medium.dispersion * density**2, medium.velocity * density / 2
    bands = [spread + carry, -2 * spread, spread - carry]
    transport = sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(cells, cells))
    lam, mu = medium.adsorption_rate, medium.desorption_rate
    matrix = sparse.kron(transport, [[1, 0], [0, 0]], "csr")
    matrix += sparse.kron(sparse.eye_array(cells), [[-lam, mu], [lam, -mu]], "csr")
    matrix.eliminate_zeros()
    return matrix


def solve_ivp_bdf(matrix, state, time, rtol):
    """The BDF that SciPy recommends, with the exact sparse Jacobian."""
    settings = {"jac": matrix.tocsc(), "rtol": rtol, "atol": rtol / 10}
    return solve_ivp(lambda _, y: matrix @ y, (0, time), state, "BDF", [time], **settings).y[:, 0]


def vode_bdf(matrix, state, time, rtol):
    """The compiled BDF behind SciPy's older interface, with the exact banded Jacobian."""
    bands = np.array(
        [np.pad(matrix.diagonal(k), (max(k, 0), max(-k, 0))) for k in range(2, -3, -1)]
    )
    stepper = ode(lambda _, y: matrix @ y, lambda *_: bands).set_integrator(
        "vode", method="bdf", rtol=rtol, atol=rtol / 10, lband=2, uband=2, nsteps=1_000_000
    )
    return stepper.set_initial_value(state).integrate(time)


def scipy_richardson(integrate, plume, time, density, rtol):
    """Central differences on two grids, extrapolated to fourth order: edges, free, adsorbed."""
    edges, start = _box_grid(plume, time, density)

    def averages(split, rtol):
        matrix = _central_differences(plume.medium, split * start.size, split * density)
        state = np.kron(np.repeat(start, split), [1, 0])
        return integrate(matrix, state, time, rtol).reshape(-1, split, 2).mean(axis=1).T

    # The coarse grid has less weight in the answer, so it can do with a looser tolerance.
    return edges, *(4 * averages(2, rtol) - averages(1, 3 * rtol)) / 3


def fipy_stepping(plume, time, density, steps):
    """FiPy's coupled equations with central differences, stepped by second-order BDF."""
    os.environ.setdefault("FIPY_SOLVERS", "scipy")
    arguments, sys.argv = sys.argv, sys.argv[:1]
    import fipy

    sys.argv = arguments
    medium = plume.medium
    edges, start = _box_grid(plume, time, density)
    mesh = fipy.Grid1D(nx=start.size, dx=1 / density)
    free, held = (fipy.CellVariable(mesh, value=value) for value in (start, 0.0))

    def exchange(sign):
        adsorbing = fipy.ImplicitSourceTerm(sign * medium.adsorption_rate, var=free)
        return adsorbing + fipy.ImplicitSourceTerm(-sign * medium.desorption_rate, var=held)

    flow = fipy.CentralDifferenceConvectionTerm((medium.velocity,), var=free)
    first = fipy.TransientTerm(var=free) + flow - fipy.DiffusionTerm(medium.dispersion, var=free)
    # Negated, or FiPy lags the gains.
    equations = (-(first + exchange(1))) & (-(fipy.TransientTerm(var=held) + exchange(-1)))
    solver = fipy.LinearLUSolver(tolerance=1e-12, criterion="initial")
    before = None
    for _ in range(steps):
        now = np.array([free.value, held.value])
        if before is not None:
            free.value, held.value = (4 * now - before) / 3
        equations.solve(dt=time / steps * (1 if before is None else 2 / 3), solver=solver)
        before = now
    return edges, free.value, held.value


def cadet_column(column, times, degree, elements, tolerance):
    """A function that runs CADET's DG scheme in process and returns the outlet's curve."""
    import cadet_core
    from cadet import Cadet

    medium, flat = column.medium, {"lin_coeff": [0.0], "quad_coeff": [0.0], "cube_coeff": [0.0]}
    inlet = {
        "unit_type": "INLET", "ncomp": 1, "inlet_type": "PIECEWISE_CUBIC_POLY",
        "sec_000": {"const_coeff": [1.0], **flat}, "sec_001": {"const_coeff": [0.0], **flat},
    }  # fmt: skip
    packed = {
        "unit_type": "LUMPED_RATE_MODEL_WITHOUT_PORES", "ncomp": 1, "nbound": [1],
        "total_porosity": 0.5, "col_length": column.length, "velocity": medium.velocity,
        "col_dispersion": medium.dispersion, "init_c": [0.0], "init_q": [0.0],
        "adsorption_model": "LINEAR",
        "adsorption": {
            "is_kinetic": 1, "lin_ka": [medium.adsorption_rate], "lin_kd": [medium.desorption_rate],
        },
        "discretization": {
            "spatial_method": "DG", "polydeg": degree, "nelem": elements, "exact_integration": 0,
            "use_analytic_jacobian": 1,
        },
    }  # fmt: skip
    if medium.isotherm:  # blocking
        capacity = medium.isotherm.capacity
        packed["adsorption_model"] = "MULTI_COMPONENT_LANGMUIR"
        packed["adsorption"] = {
            "is_kinetic": 1, "mcl_ka": [medium.adsorption_rate / capacity],
            "mcl_kd": [medium.desorption_rate], "mcl_qmax": [capacity],
        }  # fmt: skip
    model = {
        "nunits": 2, "unit_000": inlet, "unit_001": packed,
        "connections": {
            "nswitches": 1, "switch_000": {"section": 0, "connections": [0, 1, -1, -1, 1.0]},
        },
        "solver": {"gs_type": 1, "max_krylov": 0, "max_restarts": 10, "schur_safety": 1e-8},
    }  # fmt: skip
    solver = {
        "nthreads": 1, "user_solution_times": times,
        "sections": {
            "nsec": 2, "section_times": [0.0, column.inlet.duration, times[-1]],
            "section_continuity": [0],
        },
        "time_integrator": {
            "abstol": tolerance, "reltol": tolerance, "algtol": 1e-10, "init_step_size": 1e-8,
            "max_steps": 1_000_000,
        },
    }  # fmt: skip
    kept = {"split_components_data": 0, "split_ports_data": 0}
    kept |= {unit: {"write_solution_outlet": 1} for unit in ("unit_000", "unit_001")}
    simulation = Cadet(install_path=os.path.dirname(cadet_core.__file__), use_dll=True)
    simulation.root = type(simulation.root)(
        input={"model": model, "solver": solver, "return": kept}
    )

    def run():
        status = simulation.run_simulation()
        if status.return_code:
            raise RuntimeError(status.error_message)
        return np.ravel(simulation.root.output.solution.unit_001.solution_outlet)

    return run


def adepy_pulse(times, length, velocity, dispersion, lam, mu, duration):
    """The flux concentration after a pulse, which is adepy's under a first-type inlet."""
    from adepy.uniform import mpne

    def step(t):
        found = np.zeros(t.size)
        found[t > 0] = mpne(
            1.0, length, t[t > 0], velocity, dispersion / velocity, n=1.0, rhob=1.0, f=1.0, fm=0.0,
            km=lam / mu, km2=mu, inflowbc="dirichlet",
        )  # fmt: skip
        return found

    return step(times) - step(times - duration)


def adepy_fit(times, observed, length, velocity, duration, guess):
    """D, β and ω for R = 1, by SciPy's least squares over adepy."""

    def residuals(point):
        dispersion, beta, omega = point
        exchange = omega * velocity / length
        coefficients = velocity / beta, dispersion / beta, exchange / beta, exchange / (1 - beta)
        return adepy_pulse(times, length, *coefficients, duration) - observed

    bounds = [0.01, 0.01, 0.001], [1000, 0.999, 100]
    return least_squares(
        residuals, guess, bounds=bounds, x_scale=guess, diff_step=1e-5, ftol=1e-6
    ).x
