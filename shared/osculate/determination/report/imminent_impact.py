"""Whether a fitted body may strike anything in the 30 days after its last observation."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, norm
from osculate.constants import AU_KM, DAY_S, J2000_JD, LAST_JD
from osculate.determination.correction.least_squares import Solution
from osculate.determination.correction.model import Model, Trial
from osculate.determination.reliability.doubted_nights import duration
from osculate.determination.sampling.ensemble import Ensemble, Reading
from osculate.determination.verdict import percent, scatter
from osculate.dynamics.paths import Paths
from osculate.dynamics.satellites import GM_MAJOR
from osculate.ephemeris.impacts import Entries, earth_entries, summarise_entries
from osculate.orbit import parameter_indexes
from osculate.sky.bodies import MAJOR_BODIES, N_MAJOR, SUN
from osculate.sky.instants import Instants
from osculate.sky.kernels import body_states
from osculate.twobody.elements import elements_from_state

LOOK_AHEAD_DAYS = 30.0
_LOOKS, _SIGMAS, _DRAWS = 31, 6.0, 1000
_STRETCH, _STRETCHED, _DRAWS_IF_CERTAIN = 4.0, 32, 100
_RADII_AU = np.array([body.radius_km for body in MAJOR_BODIES]) / AU_KM
# A conic about a planet gives the least distance from it to this share, when it is a day or so away.
_CONIC_SHARE, _CONIC_SLACK_AU = 0.3, 1e-4
_FEW_POSITIONS = 4
# Entries that scatter more widely than this have no place worth naming.
_WIDEST_PLACE_KM, _PLACE = 2500.0, ("latitude_deg", "longitude_deg", "sigma_major_km", "sigma_minor_km")


class Impact(NamedTuple):
    """For the Earth, where the middle one of the orbits that hit comes down through 100 km; elsewhere, the surface."""

    body: str
    probability: float
    time_jd_utc: float
    time_utc: str
    time_sigma_s: float
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    sigma_major_km: float | None = None
    sigma_minor_km: float | None = None
    speed_km_s: float | None = None


def _could_strike(model: Model, solution: Solution, days: Floats) -> bool:
    """False only if, on every day, the body is too far from each planet to reach it or is set to miss it widely."""
    path = model.path(solution.trial, days)
    states = path.states(days)[0]
    if not np.isfinite(states).all():
        return True
    roots = path.partials(days)[0][..., parameter_indexes(solution.trial.terms)] @ solution.root
    position, velocity = _SIGMAS * max(1.0, scatter(solution)) * norm(roots.reshape(len(days), 2, -1)).T
    relative = states - body_states(np.arange(N_MAJOR)[:, None], days)
    distance, speed, gap = norm(relative[..., :3]), norm(relative[..., 3:]), days[1] - days[0]
    slack = position + velocity * gap + _RADII_AU[:, None]
    bodies, looks = np.nonzero(distance < slack + gap * (speed + np.sqrt(2 * GM_MAJOR[:, None] / (distance + 1e-12))))
    other = bodies != model.dynamics.identity if model.dynamics.identity > SUN else np.ones(len(bodies), dtype=bool)
    bodies, looks = bodies[other], looks[other]
    if not len(bodies):
        return False
    nearest = elements_from_state(GM_MAJOR[bodies], relative[bodies, looks]).q
    return bool(((1 - _CONIC_SHARE) * nearest < slack[bodies, looks] + _CONIC_SLACK_AU).any())


def _followed(model: Model, reading: Reading, days: Floats) -> Paths | None:
    trial = reading.solution.trial
    model = model.about_primary_of(trial)
    if reading.cloud is not None:
        return model.paths(Trial(reading.cloud.epoch_tdb, trial.state), reading.cloud.states, days[-1:], None)
    if not _could_strike(model, reading.solution, days):
        return None
    states = reading.states(model, days[0], _DRAWS)
    if not np.isfinite(states).all():
        return None
    like, centre = Trial(days[0], states[0], trial.nongrav), states.mean(axis=0)
    # If some orbits hit even when they are moved several times as far out, all do, and a few tell where.
    stretched = model.paths(like, centre + _STRETCH * (states[:_STRETCHED] - centre), days[-1:], None)
    certain = len(stretched.endings) == _STRETCHED and len({each.struck for each in stretched.endings}) == 1
    return model.paths(like, states[:_DRAWS_IF_CERTAIN] if certain else states, days[-1:], None)


def _impact(body: str, probability: float, paths: Paths, days: Floats) -> Impact:
    entries: Entries = earth_entries(paths, days[0], days[-1])
    if body == "earth" and len(entries.bodies):
        times, place = entries.days_tdb, summarise_entries(entries)
        named = ("speed_km_s", *_PLACE) if place["sigma_major_km"] < _WIDEST_PLACE_KM else ("speed_km_s",)
        place = {name: float(place[name]) for name in named}
    else:
        times, place = np.array([each.day_tdb for each in paths.endings if each.struck == body]), {}
    when = Instants.from_jd([J2000_JD + np.sort(times)[len(times) // 2]], "tdb")
    return Impact(body, probability, float(when.jd_utc[0]), str(when.iso_utc[0]), float(times.std() * DAY_S), **place)


def look_ahead(model: Model, ensemble: Ensemble, last_seen_tdb: float) -> Impact | None:
    """The likeliest impact, from when the light of the last observation left the body. None if no sample has one."""
    days = np.linspace(last_seen_tdb, min(last_seen_tdb + LOOK_AHEAD_DAYS, LAST_JD - J2000_JD + 0.5), _LOOKS)
    chances: dict[str, list[tuple[float, Paths]]] = defaultdict(list)
    for reading in ensemble.readings:
        if (paths := _followed(model, reading, days)) is None:
            continue
        struck = [each.struck for each in paths.endings if each.struck and each.day_tdb >= days[0]]
        for body in set(struck):
            chances[body].append((reading.share * struck.count(body) / len(paths.span_days), paths))
    if not chances:
        return None
    body = max(sorted(chances), key=lambda name: sum(chance for chance, _ in chances[name]))
    probability = min(1.0, sum(chance for chance, _ in chances[body]))
    return _impact(body, probability, max(chances[body], key=lambda pair: pair[0])[1], days)


def impact_warning(impact: Impact, positions: int) -> str:
    name = f"the {impact.body.title()}" if impact.body in ("sun", "earth", "moon") else impact.body.title()
    chance = "all" if impact.probability > 0.9995 else percent(min(impact.probability, 0.99))
    spread = duration(impact.time_sigma_s, impact.time_sigma_s)
    said = f"{chance} of the orbits that fit hit {name}, at {impact.time_utc[:19].replace('T', ' ')} UTC (± {spread})"
    if impact.latitude_deg is not None and impact.longitude_deg is not None:
        east = (impact.longitude_deg + 180) % 360 - 180
        latitude = f"{abs(impact.latitude_deg):.2f} {'N' if impact.latitude_deg >= 0 else 'S'}"
        longitude = f"{abs(east):.2f} {'E' if east >= 0 else 'W'}"
        said += f", coming down through 100 km over {latitude} {longitude} (± {impact.sigma_major_km:.0f} km)"
    elif impact.body == "earth":
        said += ", at places all over it"
    if positions <= _FEW_POSITIONS:
        said += f"; this rests on only {positions} positions, and one bad position could explain it"
    return said
