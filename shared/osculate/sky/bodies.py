"""The bodies that pull on an asteroid, with DE440's masses.

From Mars outward a planet stands for its whole system, at the system's barycentre.
"""

from typing import NamedTuple

from osculate.constants import GM_SUN_AU3_D2


class Body(NamedTuple):
    name: str
    naif_id: int
    gm_au3_d2: float
    radius_km: float = 0.0


MAJOR_BODIES = (
    Body("sun", 10, GM_SUN_AU3_D2, 696_000.0),
    Body("mercury", 1, 4.9125001948893182e-11, 2_440.53),
    Body("venus", 2, 7.2434523326441187e-10, 6_051.8),
    Body("earth", 399, 8.8876924467071022e-10, 6_378.1366),
    Body("moon", 301, 1.0931894624024351e-11, 1_737.4),
    Body("mars", 4, 9.5495488297258119e-11, 3_396.19),
    Body("jupiter", 5, 2.8253458252257917e-07, 71_492.0),
    Body("saturn", 6, 8.4597059933762903e-08, 60_268.0),
    Body("uranus", 7, 1.2920265649682399e-08, 25_559.0),
    Body("neptune", 8, 1.5243573478851939e-08, 24_764.0),
    Body("pluto", 9, 2.1750964648933581e-12, 1_188.3),
)

ASTEROIDS = (
    Body("1 Ceres", 2000001, 1.3964518123081070e-13),
    Body("2 Pallas", 2000002, 3.0471146330043200e-14),
    Body("3 Juno", 2000003, 4.2823439677995011e-15),
    Body("4 Vesta", 2000004, 3.8548000225257904e-14),
    Body("7 Iris", 2000007, 2.5416014973471498e-15),
    Body("10 Hygiea", 2000010, 1.2542530761640810e-14),
    Body("15 Eunomia", 2000015, 4.5107799051436795e-15),
    Body("16 Psyche", 2000016, 3.5445002842488978e-15),
    Body("31 Euphrosyne", 2000031, 2.4067012218937576e-15),
    Body("52 Europa", 2000052, 5.9824315264869841e-15),
    Body("65 Cybele", 2000065, 2.0917175955133682e-15),
    Body("87 Sylvia", 2000087, 4.8345606546105521e-15),
    Body("88 Thisbe", 2000088, 2.6529436610356353e-15),
    Body("107 Camilla", 2000107, 3.2191392075878588e-15),
    Body("511 Davida", 2000511, 8.6836253492286545e-15),
    Body("704 Interamnia", 2000704, 6.3110343420878887e-15),
)

BODIES = MAJOR_BODIES + ASTEROIDS
MAJOR_NAMES = tuple(body.name for body in MAJOR_BODIES)
N_MAJOR = len(MAJOR_BODIES)
SUN, EARTH, MOON = (MAJOR_NAMES.index(name) for name in ("sun", "earth", "moon"))
