"""How far each observation is trusted. The stations' figures follow Veres et al. (2017)."""

import math
from collections.abc import Sequence

import numpy as np

from osculate.arrays import Floats, Ints
from osculate.formats.astrometry.records import Observation, Offset
from osculate.sky.iso_times import calendar_mjd

_ALWAYS = -math.inf
_LAS_CUMBRES = "E10 F65 K91 K92 K93 Q58 Q59 Q63 Q64 T03 T04 V37 V38 V39 W79 W85 W86 W87 W89 Z17 Z21 Z24 Z31"
_ATLAS = "T05 T07 T08 M22 W68 R17"
# Sigma in arcsec from each MJD on.
_STATION_ERAS = {
    "F51 F52": {_ALWAYS: 0.2},
    "645 673 H01": {_ALWAYS: 0.3},
    _LAS_CUMBRES: {_ALWAYS: 0.4},
    "G96 689 950 W84": {_ALWAYS: 0.5},
    "G45 608": {_ALWAYS: 0.6},
    "E12 D29": {_ALWAYS: 0.75},
    f"699 {_ATLAS}": {_ALWAYS: 0.8},
    "704 C51": {_ALWAYS: 1.0},
    "250": {_ALWAYS: 0.05},
    "703": {_ALWAYS: 1.0, calendar_mjd(2014, 1, 1): 0.8},
    "691 291": {_ALWAYS: 0.6, calendar_mjd(2003, 1, 1): 0.5},
    "644": {_ALWAYS: 0.6, calendar_mjd(2003, 9, 1): 0.4},
}
_BY_STATION = {code: eras for codes, eras in _STATION_ERAS.items() for code in codes.split()}
_PLATES = {_ALWAYS: 10.0, calendar_mjd(1890, 1, 1): 5.0, calendar_mjd(1950, 1, 1): 2.5}
_FIRST_CCD_MJD = calendar_mjd(1990, 1, 1)
_CCD_ARCSEC, _CCD_WITHOUT_CATALOGUE_ARCSEC, _OCCULTATION_ARCSEC = 1.0, 1.5, 0.2
# SOHO and STEREO, whose cameras have pixels of up to a minute of arc and more.
_CORONAGRAPHS, _CORONAGRAPH_ARCSEC = ("249", "C49", "C50"), 120.0

# A file's own figure leaves out the star catalogue's error and the offset of the centre of light from that of mass.
_GROUND_FLOOR_ARCSEC, _SPACE_FLOOR_ARCSEC, _OCCULTATION_FLOOR_ARCSEC = 0.1, 0.03, 0.01
_MOST_CORRELATION = 0.95
_CLOCK_S, _OCCULTATION_CLOCK_S = 1.0, 0.1
_INDEPENDENT_PER_NIGHT = 4
_NIGHT_GAP_DAYS = 1 / 3


def table_sigma_arcsec(observation: Observation) -> float:
    day = observation.time_utc.day
    if observation.technique == "occultation":
        return _OCCULTATION_ARCSEC
    if observation.technique == "plate" or (observation.technique == "unknown" and day < _FIRST_CCD_MJD):
        eras = _PLATES
    else:
        other = _CCD_ARCSEC if observation.has_catalogue else _CCD_WITHOUT_CATALOGUE_ARCSEC
        eras = _BY_STATION.get(observation.station, {_ALWAYS: other})
    return eras[_ALWAYS if len(eras) == 1 else max(first for first in eras if first <= day)]


def worst_sigma_arcsec(observation: Observation, table_sigma: float) -> float:
    """How far a station's sigma may be raised when its residuals call for it."""
    return _CORONAGRAPH_ARCSEC if observation.station in _CORONAGRAPHS else table_sigma


def _floor_arcsec(observation: Observation) -> float:
    if observation.technique == "occultation":
        return _OCCULTATION_FLOOR_ARCSEC
    return _SPACE_FLOOR_ARCSEC if isinstance(observation.place, Offset) else _GROUND_FLOOR_ARCSEC


def sky_covariances(observations: Sequence[Observation], table_sigmas: Floats) -> Floats:
    """Of RA times cos Dec and of Dec, in arcsec^2."""
    least = np.maximum(
        [_floor_arcsec(row) for row in observations],
        np.array([row.resolution_arcsec for row in observations]) / math.sqrt(12),
    )
    stated = np.array(
        [[row.rms_ra_arcsec or 0.0 for row in observations], [row.rms_dec_arcsec or 0.0 for row in observations]]
    )
    ra, dec = np.maximum(np.where(stated > 0, stated, table_sigmas), least)
    mixed = ra * dec * np.clip([row.rms_correlation for row in observations], -_MOST_CORRELATION, _MOST_CORRELATION)
    return np.column_stack([ra * ra, mixed, mixed, dec * dec]).reshape(-1, 2, 2)


def clock_sigma_s(observation: Observation) -> float:
    usual = _OCCULTATION_CLOCK_S if observation.technique == "occultation" else _CLOCK_S
    return max(observation.rms_time_s or usual, observation.resolution_s / math.sqrt(12))


def station_nights(stations: np.ndarray, days: Floats) -> Ints:
    """For each observation, a number that it shares with the others from its station and night, counted from 0."""
    order = np.lexsort((days, stations))
    station, day = stations[order], days[order]
    begins = np.append(True, (station[1:] != station[:-1]) | (np.diff(day) > _NIGHT_GAP_DAYS))[: len(day)]
    # A spacecraft may never pause, so a run is also cut after each whole day.
    begins[1:] |= np.diff(np.floor(day - day[begins][np.cumsum(begins) - 1])) > 0
    nights = np.empty(len(days), np.int64)
    nights[order] = np.cumsum(begins) - 1
    return nights


def crowding_in(nights: Ints) -> Floats:
    """The factor on each variance for errors shared within one station's night: N/4 for N > 4 observations."""
    return np.maximum(1.0, np.bincount(nights)[nights] / _INDEPENDENT_PER_NIGHT)


def crowding(stations: np.ndarray, days: Floats) -> Floats:
    return crowding_in(station_nights(stations, days))
