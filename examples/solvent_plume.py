"""Draw a plume of solvents in plan, and what reaches a well.

python examples/solvent_plume.py figure.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import sorbflow as sf

# Metres, years and mg/L. A third of each solute's sorption is slow.
water = {"velocity": 36, "dispersion": 360}


def solute(retardation, half_life):
    sorbed, release = retardation - 1, 0.1
    site = (sorbed / 3 * release, release)
    return sf.Medium.from_sites(
        **water, sites=[site], instant_sorption=2 * sorbed / 3, free_decay=np.log(2) / half_life
    )


media = {"TCE": solute(2.7, 2), "DCE": solute(1.6, 2.5), "VC": solute(1.1, 5)}
patch = sf.Patch(width=20, depth=3, inlet=sf.Pulse(duration=20, concentration=10))
site = sf.Aquifer(
    sf.Chain(media, [0.74, 0.64]), patch, lateral_dispersion=36, vertical_dispersion=1.8
)
limits = {"TCE": 0.005, "DCE": 0.07, "VC": 0.002}

figure, (plan, well) = plt.subplots(2, figsize=(6.4, 6.2), layout="constrained")
plan.set(xlabel="along the flow (m)", ylabel="across the flow (m)")
plan.set_title("Vinyl chloride at the water table after 20 years", fontsize="medium")
maps = sf.plume_map(site, 20, np.linspace(0, 1200, 241), np.linspace(-200, 200, 161))
maps["VC"].plot(ax=plan, limit=limits, wells={"north": (300, 20), "farm": (900, -80)})
figure.axes[-1].set_ylabel("mg/L")

well.set(xlabel="years", ylabel="mg/L")
well.set_title("The north well, with the source removed after 20 years", fontsize="medium")
well.spines[["top", "right"]].set_visible(False)
sf.well_curve(site, np.linspace(0, 100, 401), 300, 20, screen=(0, 5)).plot(ax=well, limit=limits)
figure.savefig(sys.argv[1], dpi=130)
