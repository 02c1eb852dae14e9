"""Chains that are hard for the solver or for its judge."""

import sorbflow as sf

from . import problem


def _caught(rates, free_decay, adsorbed_decay, instant=0.0):
    """A solute whose sites give nothing back."""
    return sf.Medium.from_sites(
        -4.658685299160959,
        862.7459680715724,
        [(rate, 0) for rate in rates],
        free_decay=free_decay,
        adsorbed_decay=adsorbed_decay,
        instant_sorption=instant,
    )


# fmt: off
FAINT_FREE_PHASE = problem(
    sf.Plume(
        sf.Chain(
            {
                "A": _caught(
                    [0.03572950061883698, 0.010375086266913334], 0.008333359387260469,
                    0.008333359387260469, instant=0.3328039095652478,
                ),
                "B": _caught(
                    [0.0015599173373501765, 0.018182806757364695], 0.00038469671490867004,
                    0.00038469671490867004,
                ),
                "C": _caught([0.007618865935454515, 0.01198323470174612], 0.0004519063691687689, 0),
            },
            in_place=True,
        ),
        {
            "A": sf.Profile.steps([0, 277.1491247947716], [2.04717931668203e-06, 0]),
            "C": sf.Profile.steps(
                [
                    27.71491247947716, 55.42982495895432, 166.28947487686295, 221.71929983581728,
                    249.43421231529442,
                ],
                [
                    1.8004296849644256e-06, 1.8403634305140013e-06, 1.1713883933225377e-06,
                    1.5669837911545752e-06, 0,
                ],
            ),
        },
    ),
    times=[810.9748247992716],
    tol=1e-8,
)
"""The last solute's free phase holds 4e-8 of the mass, and the exact moments can withhold it."""
