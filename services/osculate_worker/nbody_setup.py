"""From an `nbody` request to the system that it describes."""

import numpy as np

from osculate.arrays import Floats, Tick
from osculate.constants import J2000_JD
from osculate.errors import InputError, naming, quoted
from osculate.nbody.presets import Bodies, binary_star_planet, figure_eight, planets, pythagorean
from osculate.nbody.system import System, make_system
from osculate.sky.frames import to_ecliptic
from osculate.units import UNITS
from osculate_jobs.kinds.base import Request
from osculate_jobs.kinds.nbody_parts import to_forces
from osculate_jobs.kinds.nbody_size import DATED_PRESETS, placed_state
from osculate_worker.orbits import orbit_from_json
from osculate_worker.plain import conic_from_json


def _preset(request: Request, tick: Tick) -> Bodies:
    name, units = request.get("preset"), UNITS[request["units"]]
    if name in DATED_PRESETS:
        epoch, orbits = (
            request.get("epoch_jd_tdb", J2000_JD),
            [orbit_from_json(each) for each in request.get("orbits", ())],
        )
        bodies = planets(units, epoch, outer=name == "outer-planets", moon=request["moon"], orbits=orbits, tick=tick)
        return bodies._replace(states=to_ecliptic(bodies.states)) if request.get("axes") == "ecliptic" else bodies
    if name is None:
        return Bodies([], np.empty(0), np.empty((0, 6)), np.empty(0))
    if name == "binary-star-planet":
        return binary_star_planet(units)
    return (figure_eight if name == "figure-eight" else pythagorean)(units.G)


def _primary(name: str | None, places: dict[str, int], masses: Floats, states: Floats) -> tuple[float, Floats]:
    """The mass and state to orbit, from among the earlier bodies."""
    if not len(masses):
        raise InputError("the first body has nothing to orbit; give it a position")
    if name == "barycentre" and name not in places and masses.any():
        return masses.sum(), masses @ states / masses.sum()
    index = int(masses.argmax()) if name is None else places.get(name, len(masses))
    if index >= len(masses):
        raise InputError(f"primary: no earlier body is named {quoted(name or '')}")
    return masses[index], states[index]


def system_from_json(request: Request, tick: Tick) -> System:
    ready, given, gravity = _preset(request, tick), request.get("bodies", ()), UNITS[request["units"]].G
    names = [*ready.names, *(body["name"] for body in given)]
    masses, radii = (
        np.r_[known, [body[name] for body in given]]
        for known, name in ((ready.masses, "mass"), (ready.radii, "radius"))
    )
    states, places = (
        np.vstack([ready.states, np.zeros((len(given), 6))]),
        {name: index for index, name in enumerate(names)},
    )
    if len(places) < len(names):
        raise InputError(
            f"two bodies are named {quoted(next(name for index, name in enumerate(names) if places[name] != index))}"
        )
    for index, body in enumerate(given, len(ready.names)):
        tick()
        if "position" in body:
            states[index] = placed_state(body)
            continue
        with naming(f"bodies.{index - len(ready.names)}"):
            mass, origin = _primary(body.get("primary"), places, masses[:index], states[:index])
            states[index] = (
                origin
                + conic_from_json(
                    gravity * (mass + body["mass"] * (not request["fixed_center"])), body["elements"]
                ).states()
            )
    center = request.get("central_body")
    if request["fixed_center"] and ready.names:
        states -= states[places.get(center or "", int(masses.argmax()))]
    if "relative_to" in request and request["relative_to"] not in places:
        raise InputError(f"relative_to: no body is named {quoted(request['relative_to'])}")
    return make_system(names, masses, states, radii, gravity=gravity, center=center, forces=to_forces(request))
