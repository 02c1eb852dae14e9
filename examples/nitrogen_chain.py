"""Draw Cho's (1971) nitrification chain, by both engines.

python examples/nitrogen_chain.py figure.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import sorbflow as sf

water = {"velocity": 1, "dispersion": 0.18, "adsorption_rate": 0, "desorption_rate": 0}
nitrogen = sf.Chain(
    {
        "ammonium": sf.Medium(**water, instant_sorption=1, free_decay=0.005, adsorbed_decay=0.005),
        "nitrite": sf.Medium(**water, free_decay=0.1),
        "nitrate": sf.Medium(**water),
    }
)
column = sf.Column(nitrogen, length=250)
exact = sf.column_profiles(column, 200, np.linspace(0, 250, 501))
solved = sf.column_profiles(column, 200, np.linspace(5, 245, 25), method="high-order")

figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
for name, colour in zip(exact, ("#0072B2", "#D55E00", "#009E73"), strict=True):
    ax.plot(exact.x, exact[name].concentration[0], color=colour, label=name)
    ax.plot(solved.x, solved[name].concentration[0], "ko", markersize=4, fillstyle="none")
ax.lines[-1].set_label("finite volumes")
ax.set(xlabel="depth (cm)", ylabel="nitrogen in the water, over the feed", xlim=(0, 250))
ax.set_title("Cho's nitrogen chain after 200 hours", fontsize="medium")
ax.legend(frameon=False)
ax.spines[["top", "right"]].set_visible(False)
figure.savefig(sys.argv[1], dpi=130)
