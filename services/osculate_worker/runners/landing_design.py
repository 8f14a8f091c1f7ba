"""Runs `landing-design` jobs."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from osculate.landing.design import BODY, Unknowns, design
from osculate.provenance import landing_provenance
from osculate_jobs.kinds.landing_parts import to_case
from osculate_jobs.requests.landing import FlightRequest
from osculate_worker.json_values import as_json
from osculate_worker.runner import Context, Step


def run(request: FlightRequest, state: Any, context: Context) -> Iterator[Step]:
    vehicle, case = request["vehicle"], to_case(request)
    parts = {BODY: vehicle, **dict(enumerate(vehicle.get("parachutes", ())))}
    which = next((index for index, part in parts.items() if "area_m2" not in part), None)
    free = (name not in request["start"] for name in ("speed_m_s", "flight_path_angle_deg", "heading_deg"))
    found = design(case, Unknowns(which, *free), context.tick)
    tables = dict(found.flight.tables())
    edges = None
    if found.corridor:
        tables["corridor"] = found.corridor.table()
        if found.corridor.edges:
            edges = [asdict(edge) for edge in found.corridor.edges]
    summary = {
        "feasible": found.feasible,
        "reason": found.reason,
        "area_m2": case.vehicle.area_m2 if which is None else found.area_m2,
        "start": asdict(found.flight.case.start),
        "corridor_edges": edges,
        "flight": found.flight.summary,
    }
    yield Step(None, 1.0, landing_provenance(case), tables, as_json(summary), found.flight.warnings)
