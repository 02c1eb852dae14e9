"""Plumes and columns that are hard for the nonlinear solver."""

import numpy as np
import sorbflow as sf

from . import problem

# fmt: off
SEEPAGE_INTO_FAST_SITES = problem(
    sf.Plume(
        sf.Medium.from_sites(
            0, 1.786212273254676,
            [
                (17123.476259887895, 5047189.981474097),
                sf.Spheres(0.000796857300425353, 48142.334684580776),
            ],
            free_decay=54.599247202911535, isotherm=sf.Freundlich(0.3),
        ),
        sf.Profile.steps(
            [0, 2.263680148439893], [9.65245684000195e-7, 0],
        ) + sf.Profile.exponential(9.65245684000195e-7, 32.769953062489456),
    ),
    times=[0.2701891566059597],
    tol=0.0001,
)

PLUME_OVER_SLOW_SITES = sf.Plume(
    sf.Medium(
        0.002095768363946347, 1.9262055778382795e-7, 0.0010832342071711127, 2.4133274714932986e-7,
        isotherm=sf.Freundlich(1.5),
    ),
    sf.Profile.exponential(1.2467741267231127, 8.53350467964764),
)

PLUME_THAT_NEARLY_FILLS_ITS_SITES = problem(
    sf.Plume(
        sf.Medium(
            -3.0381497595359886e-8, 1.1978341453521948e-10, 0.035159678063864865,
            1.2312254224996523e-6, isotherm=sf.Langmuir(82.03370612277467),
        ),
        sf.Box(0.003942643517135699, mass=1.3504582482124805, free_fraction=0),
    ),
    times=[111676719.81171964, 221201.5239447079, 108974216.08453245, 73283800.27914065],
)

CORNER_READ_AT_SEVERAL_TIMES = problem(
    sf.Plume(
        sf.Medium(
            0, 1.606389329457834e-12, 0, 0, isotherm=sf.Freundlich(0.3281270919200437),
            instant_sorption=70.7039919893364,
        ),
        sf.Profile.exponential(0.001760659687189805, 2495.24595494044),
        initial_adsorbed="equilibrium",
    ),
    times=[7753723021.7459135, 655286587.128562, 242522487.35681322, 3555591604.328747],
)

PULSE_THAT_NEARLY_FILLS_THE_SITES = problem(
    sf.Column(
        sf.Medium.from_sites(
            137.25334962675518, 28815.781408167903,
            [
                (8134270.469126038, 411.9534637772308), (0.3118437722094322, 5.090048177186223e-5),
                (5239016.011616565, 55.2168351748019),
            ],
            isotherm=sf.Langmuir(22036904957.392414),
        ),
        length=278.4424431926791, inlet=sf.Pulse(4664.598451276033, 4.537842323744941e-9),
        boundary="first-type", outlet="zero-gradient",
    ),
    times=np.linspace(0, 9329.196902552067, 101),
    x=[278.4424431926791],
    kind="flux",
    tol=1e-8,
)

SITES_READ_BEHIND_A_CORNER = problem(
    sf.Column(
        sf.Medium(
            2.5924300078635403, 0.009361701936949268, 0.024601018915117408, 88.9289086418765,
            isotherm=sf.Freundlich(0.3181363164438371),
        ),
        length=0.8318590108676823, inlet=sf.Pulse(0.8045250179972083, 1.5743041521356976e-6),
        boundary="first-type", outlet="zero-gradient",
    ),
    times=np.linspace(0, 2.8128312766947086, 101),
    x=[0.8318590108676823],
    kind="resident",
)

OVERSHOOT_AT_THE_INLET = problem(
    sf.Column(
        sf.Medium(
            0.8323955072138111, 0.0010907865569769145, 0.002438967563313451, 41.32618841082926,
            isotherm=sf.Freundlich(0.39939077618545205),
        ),
        length=0.5409663722119646, inlet=sf.Step(5.20847660828269e-7), boundary="first-type",
        outlet="zero-gradient",
    ),
    times=[1.3642049790756943, 0.0024001108168442598, 2.357333542101518],
    x=np.linspace(0, 0.5409663722119646, 51),
    kind="total",
)

FIRST_TYPE_INLETS = {
    "errors there change the mass, and two levels agree by chance": problem(
        sf.Column(
            sf.Medium(
                6.109822372642461e-6, 1.8840195671266155e-9, 1.4848882305575262,
                0.011995395995708702, free_decay=1.0000169338961e-5,
                isotherm=sf.Blocking(384.29990801013355), instant_sorption=0.060317837495870975,
            ),
            length=0.0209148930515191,
            inlet=sf.Exponential(6.332327621705483e-5, 310.29840234122173), boundary="first-type",
            outlet="zero-gradient",
        ),
        times=[1382.3061806344585, 20803.82767997171, 19844.009854006978],
        x=np.linspace(0, 0.0209148930515191, 51),
        kind="resident",
        tol=1e-8,
    ),
    "its gradient magnifies what Newton's method leaves": problem(
        sf.Column(
            sf.Medium(
                11.41582130813986, 195.46624421815972, 0.0013106017911657635, 0.0247295711528796,
                isotherm=sf.Freundlich(0.32291805454639666),
            ),
            length=185.865212872198, inlet=sf.Pulse(66.78076751371421, 0.0008841088962431138),
            boundary="first-type", outlet="zero-gradient", initial=0.0008841088962431138,
        ),
        times=[361.9470561202332, 286.7810081032113, 61.86275518876726],
        x=np.linspace(0, 185.865212872198, 51),
        kind="flux",
        tol=0.0001,
    ),
    "its sites are stepped in a cell too thin to hold a gradient": problem(
        sf.Column(
            sf.Medium.from_sites(
                6.135620688594678e-7, 1.4592677869166703e-11,
                [
                    (3.0818245603782416e-8, 0.00040166585106996623),
                    sf.Spheres(0.00011321910565745989, 2.2768507796593267e-5),
                ],
                adsorbed_decay=6.185374362834967e-7, isotherm=sf.Freundlich(0.525454063464279),
            ),
            length=0.012528836513788636, inlet=sf.Pulse(2024.5445511140608, 1.1090486147638297e-7),
            boundary="first-type", outlet="zero-gradient",
        ),
        times=[6720.086341951589, 8960.607557290748, 22422.50192093258],
        x=np.linspace(0, 0.012528836513788636, 51),
        kind="total",
        tol=0.0001,
    ),
}

LEVELS_AGREE_BY_CHANCE = {
    "a pulse on two blocking sites": problem(
        sf.Column(
            sf.Medium.from_sites(
                0.006594380780605218, 2.541323433482305e-5,
                [
                    (0.14315050918739836, 0.0035362928028763755),
                    (0.27735855527385556, 0.014048415407394644),
                ],
                isotherm=sf.Blocking(0.0034386882519651936), instant_sorption=1.4661590208425401,
            ),
            length=0.34560825414243973, inlet=sf.Pulse(1491.2821214750109, 0.0002869073041170984),
            boundary="first-type",
        ),
        times=np.linspace(0, 2982.5642429500217, 101),
        x=[0.34560825414243973],
        kind="resident",
        tol=0.001,
    ),
    "layers of three isotherms, with a stop": problem(
        sf.Column(
            sf.Layers([
                (
                    26.532516525151753,
                    sf.Medium.from_sites(
                        110.25694002182094, 119.1845743237619,
                        [
                            (40.16352410174264, 0.05429048937628429),
                            (0.3637267406451972, 0.0016019275010873623),
                        ],
                        adsorbed_decay=0.1287898331745551,
                        isotherm=sf.Langmuir(0.27092042699809615),
                    ),
                ),
                (
                    34.950732730640524,
                    sf.Medium(
                        115.94744792869345, 278.05204137066283, 1.4474178938719475,
                        0.045279164185823395, isotherm=sf.Blocking(2720.308965937204),
                    ),
                ),
                (
                    13.362075568169077,
                    sf.Medium.from_sites(
                        239.45112635290866, 258.64366614076005,
                        [
                            (0.6170645861155237, 0.0016019275010873623), (0.03435258294919329, 0),
                            (74.86997087714447, 1.1529700695722256),
                        ],
                        isotherm=sf.Freundlich(0.3),
                    ),
                ),
            ]),
            length=74.84532482396135,
            inlet=sf.Series(
                [
                    1.6910540304258628, 4.914538928381435, 5.759027834678543, 7.52342984327089,
                    7.669033290194417,
                ],
                [252.86897865146778, 0, 178.54944820156484, 53.9050331367194, 140.06502594245947],
            ),
            outlet="zero-gradient",
            flow=sf.Flow(
                [4.282394773849462, 4.993137229782059, 5.195028270951117],
                [0, 0.7334156434151913, 1],
            ),
        ),
        times=np.linspace(0, 8.835429765613538, 21),
        x=[74.84532482396135],
        kind="flux",
        tol=0.0001,
    ),
    "an exponent above 1 at Pe 1, with a stop": problem(
        sf.Column(
            sf.Medium(
                4.3075242338078875e-5, 2.825169096288011e-5, 0.12582881438389515,
                0.00010122029322438962, isotherm=sf.Freundlich(1.3602135824642234),
            ),
            length=0.655868416041513, inlet=sf.Step(2.323533047270145e-5), outlet="zero-gradient",
            flow=sf.Flow(
                [543970.871615857, 756526.8728761488, 2200449.397987488], [0, 3.078200105786515, 1],
                diffusion=2.8251690962880113e-6,
            ),
        ),
        times=[92561.11055606898, 131530.42792827688, 1157209.87616836],
        x=np.linspace(0, 0.655868416041513, 51),
        kind="flux",
        tol=0.001,
    ),
}
# fmt: on
