"""Draw a pulse through a Freundlich medium, beside a linear one that holds as much of the feed.

python examples/sharpened_front.py figure.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import sorbflow as sf

times = np.linspace(0, 30, 601)
figure, axes = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
for label, isotherm, colour in (
    ("linear", None, "#0072B2"),
    ("Freundlich, n = 0.6", sf.Freundlich(0.6), "#D55E00"),
):
    medium = sf.Medium(1, 0.02, 0, 0, isotherm=isotherm, instant_sorption=3)
    curve = sf.breakthrough(sf.Column(medium, length=1, inlet=sf.Pulse(5)), times, tol=1e-5)
    for ax in axes:
        ax.plot(times, curve.concentration, color=colour, label=label)
axes[0].set(xlim=(0, 18), title="The front sharpens", ylabel="outflow over feed")
axes[1].set(xlim=(0, 30), yscale="log", ylim=(1e-4, 1.5), title="The tail grows long")
axes[0].legend(frameon=False)
for ax in axes:
    ax.set_xlabel("pore volumes")
    ax.spines[["top", "right"]].set_visible(False)
figure.savefig(sys.argv[1], dpi=130)
