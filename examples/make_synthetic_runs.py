"""Print synthetic_runs.csv: a sorbing solute at three flow rates, with tails down to a limit.

Nothing was measured. The curves are exact, with 4% of seeded noise, for a 20 cm column with a
dispersivity of 0.4 cm, R = 2.5, β = 0.6 and α = 0.05 per hour, fed for two pore volumes.
"""

import numpy as np
import sorbflow as sf

length, retardation, beta, rate, limit = 20.0, 2.5, 0.6, 0.05, 0.001
generator = np.random.default_rng(0)

print("# Synthetic data: not measured")
print("run,velocity (cm/h),pore volumes,relative concentration")
for run, velocity in ("slow", 1.0), ("medium", 2.5), ("fast", 6.0):
    medium = sf.Medium.from_cxtfit(
        velocity=velocity,
        dispersion=0.4 * velocity,
        retardation=retardation,
        beta=beta,
        omega=rate * (1 - beta) * retardation * length / velocity,
        length=length,
    )
    pore_volumes, unit = np.geomspace(0.7, 40, 32).round(2), length / velocity
    column = sf.Column(medium, length, sf.Pulse(2 * unit))
    curve = sf.breakthrough(column, pore_volumes * unit).concentration
    for time, value in zip(pore_volumes, curve * generator.lognormal(0, 0.04, 32), strict=True):
        print(f"{run},{velocity:g},{time:g},{f'{value:.3g}' if value >= limit else f'<{limit}'}")
