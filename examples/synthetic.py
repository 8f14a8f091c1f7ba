"""Synthetic astrometry of an invented asteroid. Run this file to write observations.txt beside it."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from osculate.dynamics.osculating_elements import state_of
from osculate.ephemeris.options import EphemerisOptions
from osculate.ephemeris.tables import ephemeris_table
from osculate.orbit import Orbit
from osculate.sky.instants import Instants
from osculate.sky.sites import station_site

EPOCH_JD_TDB = 2_461_360.5
ELEMENTS = {"a_au": 2.41, "e": 0.17, "i_deg": 6.3, "node_deg": 31.0, "peri_deg": 12.0, "M_deg": 15.0}
NIGHTS = ("2026-10-05", "2026-10-17", "2026-11-02", "2026-11-14", "2026-12-03", "2026-12-12")


class Sighting(NamedTuple):
    name: str
    time_utc: str
    ra_deg: float
    dec_deg: float
    v_mag: float
    station: str


def invented_orbit(name: str = "SYNTH01", **changes: float) -> Orbit:
    return Orbit(name, EPOCH_JD_TDB, state_of(ELEMENTS | changes, EPOCH_JD_TDB), H=17.2)


def observe(
    orbit: Orbit, nights: Sequence[str] = NIGHTS, station: str = "G96", sigma_arcsec: float = 0.3, seed: int = 1
) -> list[Sighting]:
    """Three positions a night with Gaussian errors, at times that five decimals of a day hold exactly."""
    times = [f"{night}T{clock}Z" for night in nights for clock in ("08:24:00", "08:52:48", "09:21:36")]
    table = ephemeris_table([orbit], Instants.from_iso(times), EphemerisOptions(observer=station_site(station)))
    ra, dec, magnitudes = (table[name].to_numpy() for name in ("ra_deg", "dec_deg", "v_mag"))
    east, north = np.random.default_rng(seed).normal(0, sigma_arcsec / 3600, (2, len(times)))
    rows = zip(times, (ra + east / np.cos(np.radians(dec))) % 360, dec + north, magnitudes, strict=True)
    return [Sighting(orbit.name, time, ra_deg, dec_deg, v_mag, station) for time, ra_deg, dec_deg, v_mag in rows]


def _sexagesimal(value: float, decimals: int) -> str:
    minutes, seconds = divmod(round(value * 3600, decimals), 60)
    return f"{int(minutes // 60):02} {int(minutes % 60):02} {seconds:0{decimals + 3}.{decimals}f}"


def as_mpc80(sightings: Sequence[Sighting]) -> str:
    lines = []
    for name, time_utc, ra, dec, magnitude, station in sightings:
        time = datetime.datetime.fromisoformat(time_utc)
        day = time.day + (time.hour * 3600 + time.minute * 60 + time.second) / 86_400
        place = _sexagesimal(ra / 15, 3) + ("-" if dec < 0 else "+") + _sexagesimal(abs(dec), 2)
        lines.append(f"     {name:7}  C{time:%Y %m} {day:08.5f} {place}         {magnitude:4.1f} VV     {station}\n")
    return "".join(lines)


def as_ades(sightings: Sequence[Sighting], delimiter: str = "|") -> str:
    rows = [("trkSub", "mode", "stn", "obsTime", "ra", "dec", "astCat", "mag", "band")]
    for name, time, ra, dec, magnitude, station in sightings:
        rows.append((name, "CCD", station, time, f"{ra:.6f}", f"{dec:.6f}", "Gaia2", f"{magnitude:.1f}", "V"))
    return "".join(delimiter.join(row) + "\n" for row in rows)


def example_text() -> str:
    label = "COM Synthetic: an invented asteroid, with random errors of 0.3 arcsec\n"
    return label + as_mpc80(observe(invented_orbit()))


if __name__ == "__main__":
    Path(__file__).with_name("observations.txt").write_text(example_text())
