"""Synthetic sightings, spoilt in the ways that real ones are, and their fits."""

import datetime

import numpy as np

from examples.synthetic import EPOCH_JD_TDB, as_ades
from osculate.constants import AU_KM, DAY_S, J2000_JD
from osculate.determination.fit import fit_orbit
from osculate.determination.options import FitOptions
from osculate.formats.astrometry.reading import read_observations
from osculate.orbit import Orbit
from osculate.sky.bodies import MAJOR_NAMES, SUN
from osculate.sky.kernels import body_states


def fitted(sightings, **options):
    ((name, observations),) = read_observations(as_ades(sightings)).by_object().items()
    return fit_orbit(name, observations, FitOptions(EPOCH_JD_TDB, **options))


def spoilt(sightings, night, late_s=0.0, north_arcsec=0.0, station=None):
    def changed(row):
        time = datetime.datetime.fromisoformat(row.time_utc) + datetime.timedelta(seconds=late_s)
        dec_deg = row.dec_deg + north_arcsec / 3600
        return row._replace(time_utc=f"{time:%Y-%m-%dT%H:%M:%S}Z", dec_deg=dec_deg, station=station or row.station)

    return [changed(row) if row.time_utc.startswith(night) else row for row in sightings]


def beside(planet, offset_km, velocity_km_s, **others):
    day, relative = EPOCH_JD_TDB - J2000_JD, np.r_[offset_km, np.multiply(velocity_km_s, DAY_S)] / AU_KM
    state = body_states(MAJOR_NAMES.index(planet), day) - body_states(SUN, day) + relative
    return Orbit("SYNTH02", EPOCH_JD_TDB, state, **{"H": 16.0} | others)


def sigmas_off(fit, true):
    errors = np.linalg.norm((fit.orbit.state - true.state).reshape(2, 3), axis=1)
    return (errors / np.sqrt(np.diag(fit.orbit.covariance)[:6].reshape(2, 3).sum(axis=1))).max()


def encloses(fit, true):
    return ((fit.samples.min(axis=0) < true.state) & (true.state < fit.samples.max(axis=0))).all()


def doubts(fit, kind):
    return [row for row in fit.doubted_nights.to_pylist() if row["doubt"] == kind]
