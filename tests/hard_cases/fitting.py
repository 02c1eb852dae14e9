"""Synthetic experiments that are hard to fit or to diagnose.

Each file holds the times, the noisy readings, and the curve that the noise was added to.
"""

import sorbflow as sf
from synthetic import Case

from . import columns


def recorded(name, settings, truth):
    return Case(*columns(name), settings, truth)


# fmt: off
HIDDEN_OPTIMA = {
    "one site, and an early peak among 26 samples": recorded(
        "synthetic_early_peak.csv",
        settings={
            "model": "one-site", "length": 1, "inlet": sf.Slug(), "retardation": 10.02630208113612,
        },
        truth={
            "velocity": 1, "dispersion": 0.009316046421762864, "retardation": 10.02630208113612,
            "beta": 0.09973766917330762, "omega": 1.0162938358995095,
        },
    ),
    "one fast site, with v held": recorded(
        "synthetic_fast_site_known_velocity.csv",
        settings={"model": "one-site", "length": 1, "inlet": sf.Slug(), "velocity": 1},
        truth={
            "velocity": 1, "dispersion": 0.005679988796965239, "retardation": 1.7126764653006914,
            "beta": 0.5838814395247919, "omega": 10.841183010094689,
        },
    ),
    "one fast site, with R held": recorded(
        "synthetic_fast_site_known_retardation.csv",
        settings={
            "model": "one-site", "length": 1, "inlet": sf.Slug(), "retardation": 2.636354433485272,
        },
        truth={
            "velocity": 1, "dispersion": 0.003174191590248189, "retardation": 2.636354433485272,
            "beta": 0.37931166890864354, "omega": 17.165394148943314,
        },
    ),
    "two sites, and exchange hides a Pe of 4,800": recorded(
        "synthetic_hidden_dispersion.csv",
        settings={"model": "two-site", "length": 1, "inlet": sf.Slug(), "velocity": 1},
        truth={
            "velocity": 1, "dispersion": 0.00020945060813606236, "retardation": 7.515069195785917,
            "beta": 0.5574381964566217, "omega": 4.106505303739231,
        },
    ),
    "two sites, and a sharp peak ahead of a long tail": recorded(
        "synthetic_peak_and_long_tail.csv",
        settings={
            "model": "two-site", "length": 1, "inlet": sf.Slug(), "retardation": 9.061495242290894,
        },
        truth={
            "velocity": 1, "dispersion": 0.00035047467717040084, "retardation": 9.061495242290894,
            "beta": 0.18329617116067054, "omega": 0.3978639486867007,
        },
    ),
    "two sites that sorb little": recorded(
        "synthetic_weak_sorption.csv",
        settings={
            "model": "two-site", "length": 1, "inlet": sf.Slug(), "retardation": 1.391549016956536,
        },
        truth={
            "velocity": 1, "dispersion": 0.0006332772081075503, "retardation": 1.391549016956536,
            "beta": 0.39979350108170963, "omega": 3.705810561667224,
        },
    ),
    "two sites, nearly all kinetic": recorded(
        "synthetic_mostly_kinetic.csv",
        settings={"model": "two-site", "length": 1, "inlet": sf.Slug(), "velocity": 1},
        truth={
            "velocity": 1, "dispersion": 0.0022450375038655817, "retardation": 2.9160239101413534,
            "beta": 0.2604667551908907, "omega": 4.36616406097876,
        },
    ),
}
"""Slugs that the samples barely resolve, or that another regime of exchange nearly fits."""

PEAK_BETWEEN_SAMPLES = recorded(
    "synthetic_peak_between_samples.csv",
    settings={"model": "two-site", "length": 1, "inlet": sf.Slug(), "velocity": 1},
    truth={
        "velocity": 1, "dispersion": 0.00028179630691260835, "retardation": 16.286009345020027,
        "beta": 0.25046495133222746, "omega": 0.28954488720035015,
    },
)
"""The peak passes at t = 4.08, and the samples catch only its tail."""

STARTS_MEET_AT_A_WRONG_MINIMUM = recorded(
    "synthetic_wrong_minimum.csv",
    settings={"model": "one-site", "length": 1, "velocity": 1, "inlet": sf.Slug(), "start": "fit"},
    truth={
        "velocity": 1, "dispersion": 0.38282666219592554, "retardation": 1.4006946536687652,
        "beta": 0.18541670060580265, "omega": 42.90558729700031,
    },
)

VALLEY_THAT_ENDS_ON_A_BOUND = recorded(
    "synthetic_valley_to_a_bound.csv",
    settings={"length": 1, "velocity": 1, "duration": 2},
    truth={"velocity": 1, "dispersion": 0.03, "retardation": 2.5, "beta": 0.6, "omega": 1.5},
)
"""Twenty samples with noise of 0.03, which leave D and ω loose."""

LATE_RECORD = recorded(
    "synthetic_late_record.csv",
    settings={
        "model": "two-site", "length": 0.8558243848522047, "velocity": 3.039224727007694,
        "inlet_concentration": 0.010165511768546472,
    },
    truth={
        "velocity": 3.039224727007694, "dispersion": 0.011171719813921685,
        "retardation": 5.4325939280256685, "beta": 0.5973620390600755, "omega": 0.6485991074597064,
    },
)
"""The injection begins at t = 69.6499."""

EXCHANGE_IN_A_STOP = recorded(
    "synthetic_exchange_in_a_stop.csv",
    settings={
        "model": "two-site", "length": 5.368102559628444, "velocity": 0.0031488086835322554,
        "duration": 2388.792774492672, "inlet_concentration": 163.87995871187763,
    },
    truth={
        "velocity": 0.0031488086835322554, "dispersion": 0.00017665190422220885,
        "retardation": 2.201096268565254, "beta": 0.5811232549705164, "omega": 1.384741448027322,
    },
)
"""The pump stands from t = 3367.16 to 20467.9."""

SLOW_EXCHANGE_IN_A_STOP = recorded(
    "synthetic_slow_exchange_in_a_stop.csv",
    settings={
        "model": "two-site", "length": 22.032380169175624, "velocity": 0.020408775938965368,
        "duration": 619.2969162428897, "inlet_concentration": 8.094854330237048,
    },
    truth={
        "velocity": 0.020408775938965368, "dispersion": 0.003042860953701821,
        "retardation": 1.7985663236995275, "beta": 0.7695916928601518, "omega": 0.475905289572879,
    },
)
"""The pump stands from t = 1555.38 to 4803.54."""

DRIFT_THAT_BENDS_THE_FIT = recorded(
    "synthetic_drift.csv",
    settings={
        "model": "equilibrium", "length": 0.31383650272091573, "retardation": 1,
        "inlet_concentration": 0.12128995886615268,
    },
    truth={
        "velocity": 3.3919738747191848, "dispersion": 0.05583441036747837, "retardation": 1,
        "beta": 1, "omega": 0,
    },
)
"""The baseline rises by 0.0355 over the record."""
# fmt: on
