"""Runs `ephemeris` jobs: a block of objects at a time, and a long series of times in parts."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from osculate.ephemeris.options import EphemerisOptions
from osculate.ephemeris.tables import Ephemeris, Viewpoint
from osculate.provenance import force_caveats, provenance
from osculate.sky.caveats import time_caveats
from osculate.sky.instants import Instants
from osculate.sky.sites import Spacecraft
from osculate_jobs.kinds.base import Request
from osculate_jobs.kinds.ephemeris import orbit_cost_s, to_options
from osculate_jobs.kinds.times import jd_bounds, to_instants
from osculate_worker.orbits import orbit_from_json
from osculate_worker.runner import Context, Step

_ROWS_PER_STEP, _OBJECTS_PER_STEP, _SECONDS_PER_STEP = 25_000, 2048, 2.0


def _block_size(request: Request, n_times: int) -> int:
    bounds = jd_bounds(request["times"])
    slowest_s = max((orbit_cost_s(orbit, bounds, n_times) for orbit in request.get("orbits", ())), default=0.0)
    return max(1, int(min(_ROWS_PER_STEP / n_times, _OBJECTS_PER_STEP, _SECONDS_PER_STEP / (slowest_s + 1e-9))))


def _viewpoint(times: Instants, options: EphemerisOptions, first: int) -> Viewpoint:
    rows = slice(first, first + _ROWS_PER_STEP)
    if isinstance(options.observer, Spacecraft):
        options = replace(options, observer=Spacecraft(*(array[rows] for array in options.observer)))
    return Viewpoint(times[rows], options)


def run(request: Request, state: Any, context: Context) -> Iterator[Step]:
    """The state is the first object and the first time still to be done."""
    times, options = to_instants(request["times"]), to_options(request)
    targets = request.get("orbits") or request["bodies"]
    dynamics = options.dynamics if "orbits" in request else None
    name = "ephemeris" if options.output == "observer" else options.output
    summary: dict[str, Any] = {"n_objects": len(targets), "n_times": len(times)}
    if options.output != "observer":
        summary |= {"center": options.center, "frame": options.axes}
    uses_utc = options.output == "observer" or request["times"]["scale"] == "utc"
    caveats = force_caveats(dynamics) + time_caveats(times, uses_utc=uses_utc, on_ground=options.on_ground)
    source = provenance(dynamics)
    viewpoint = functools.lru_cache(maxsize=8)(functools.partial(_viewpoint, times, options))

    size, (start, first_time) = _block_size(request, len(times)), state or (0, 0)
    for first in range(start, len(targets), size):
        block = [orbit_from_json(each) if dynamics else each for each in targets[first : first + size]]
        ephemeris = Ephemeris(block, times, options, context.tick)
        for row in range(first_time if first == start else 0, len(times), _ROWS_PER_STEP):
            following = (first, row + _ROWS_PER_STEP) if row + _ROWS_PER_STEP < len(times) else (first + len(block), 0)
            yield Step(
                state=following if following[0] < len(targets) else None,
                progress=(following[0] + following[1] / len(times)) / len(targets),
                provenance=source,
                tables={name: ephemeris.table(viewpoint(row))},
                summary=summary,
                warnings=caveats + ephemeris.warnings if row == 0 else [],
            )
