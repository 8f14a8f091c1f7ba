"""Requests that several service tests send."""

from examples.synthetic import ELEMENTS, EPOCH_JD_TDB, NIGHTS, as_mpc80, invented_orbit, observe

NIGHT = {"start": "2026-12-20T06:00", "stop": "2026-12-20T12:00", "step": "3h"}
MARS = {"bodies": ["mars"], "times": NIGHT}


def orbit(name="invented", **elements):
    return {"name": name, "epoch_jd_tdb": EPOCH_JD_TDB, "elements": ELEMENTS | elements}


def far_future(count):
    """Carries orbits for six centuries, which takes some milliseconds each."""
    orbits = [orbit(f"body {index}", M_deg=index % 360, a_au=2.2 + index / count) for index in range(count)]
    return {"orbits": orbits, "times": {"iso": ["2640-01-01", "2030-01-01"]}, "output": "vectors"}


def endless():
    """Would run for minutes."""
    return far_future(20_000)


def tracklets(count):
    """One night of each of this many bodies."""
    night = as_mpc80(observe(invented_orbit(), NIGHTS[:1]))
    return "".join(night.replace("SYNTH01", f"T{number:06}") for number in range(count))
