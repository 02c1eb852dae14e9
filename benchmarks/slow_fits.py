"""Fits that used to take a minute, through public names only, so that any version can run them.

The files in data/ are synthetic, in the shape of a laboratory's.
"""

from pathlib import Path

import numpy as np
import sorbflow as sf

DATA = Path(__file__).parent / "data"
FILTER_TRUTH = {"adsorption_rate": 13_750, "desorption_rate": 0.04, "capacity": 3.25e6}
BED_TRUTH = {"retardation": 30_001, "dispersion": 30}


def blocking_filter(measured=True):
    """A filter whose feed wobbles around 40, by 120 samples of that or else taken as steady."""
    samples = np.loadtxt(DATA / "synthetic_filter_inlet.csv", delimiter=",", skiprows=1)
    inlet = sf.Series.from_samples(*samples.T) if measured else sf.Step(40)
    known = {"length": 1, "velocity": 2500, "dispersivity": 0.005}
    return sf.fit(DATA / "synthetic_filter.csv", "blocking", inlet=inlet, **known)


def freundlich_bed():
    """A bed with R = 30,001, whose sharp front only two of 21 samples catch."""
    known = {"length": 2, "velocity": 1500, "inlet": sf.Series([0, 80], [1000, 600])}
    return sf.fit(DATA / "synthetic_freundlich_bed.csv", "freundlich", exponent=0.45, **known)
