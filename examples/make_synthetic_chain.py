"""Print synthetic_chain.csv: a solvent that decays in a column, and its daughter.

Nothing was measured. The curves are exact, with 0.02 mg/L of seeded noise, for a 30 cm column with
v = 5 cm/d and D = 2 cm²/d, fed with 10 mg/L of TCE for 12 days. TCE has R = 2.5 and decays in the
water at 0.2 per day. DCE has R = 1.4, decays at 0.08 per day, and has a yield of 0.74.
"""

import numpy as np
import sorbflow as sf

media = {
    name: sf.Medium(5, 2, 0, 0, free_decay=decay, instant_sorption=retardation - 1, instant_decay=0)
    for name, retardation, decay in [("TCE", 2.5, 0.2), ("DCE", 1.4, 0.08)]
}
days, generator = np.arange(1.0, 41), np.random.default_rng(0)
curves = sf.breakthrough(sf.Column(sf.Chain(media, [0.74]), 30, sf.Pulse(12, 10)), days)
readings = [curve.concentration + generator.normal(0, 0.02, days.size) for curve in curves.values()]

print("# Synthetic data: not measured")
print("time (d),TCE (mg/L),DCE (mg/L)")
for day, parent, daughter in zip(days, *readings, strict=True):
    print(f"{day:g},{parent:.3f},{daughter:.3f}")
