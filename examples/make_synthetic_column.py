"""Print synthetic_column.csv: an exact two-site curve with seeded noise. Nothing was measured."""

import numpy as np
import sorbflow as sf

length, velocity = 20.0, 25.0
medium = sf.Medium.from_cxtfit(
    velocity=velocity, dispersion=10.0, retardation=2.5, beta=0.6, omega=0.8, length=length
)
pore_volume = length / velocity
pore_volumes = np.concatenate([np.arange(0.5, 5, 0.125), np.arange(5, 12.5, 0.5)])
column = sf.Column(medium, length, sf.Pulse(2 * pore_volume))
curve = sf.breakthrough(column, pore_volumes * pore_volume).concentration
noise = np.random.default_rng(0).normal(0, 0.008, curve.size)

print("# Synthetic data: L = 20 cm; v = 25 cm/d; D = 10 cm2/d; R = 2.5; beta = 0.6; omega = 0.8")
print("pore volumes,relative concentration")
for time, concentration in zip(pore_volumes, curve + noise, strict=True):
    print(f"{time:g},{concentration:.4f}")
