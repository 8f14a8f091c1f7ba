"""The shared shape of a job's targets."""

from typing import Any

from marshmallow import ValidationError, fields
from marshmallow.validate import Length

from osculate.errors import InputError, quoted
from osculate_jobs.kinds.base import KindSchema, Request, ResultFinder
from osculate_jobs.kinds.fields import BoundedList, blaming, doc, require_one_of
from osculate_jobs.kinds.orbit_determination import OrbitDeterminationSchema
from osculate_jobs.kinds.orbits import OrbitSchema

_MOST_ORBITS = 200_000
_MOST_WARNINGS = 20
_SECONDS_PER_ORBIT_DAY = 1e-7


def travel_cost_s(epoch_jd: float, first_jd: float, last_jd: float) -> float:
    return _SECONDS_PER_ORBIT_DAY * (max(last_jd, epoch_jd) - min(first_jd, epoch_jd))


def _chosen(objects: list[dict[str, Any]], names: list[str] | None) -> list[dict[str, Any]]:
    by_name = {fit["name"]: fit for fit in objects}
    for name in names or ():
        if name not in by_name:
            raise InputError(f"the fit has no object {quoted(name)}; it has {', '.join(list(by_name)[:10])}")
    return objects if names is None else [by_name[name] for name in names]


class TargetsSchema(KindSchema):
    orbits = BoundedList(fields.Nested(OrbitSchema), _MOST_ORBITS)
    orbit_job = fields.String(validate=Length(1, 64), metadata=doc("The id of a finished orbit-determination job"))
    names = BoundedList(fields.String(), _MOST_ORBITS, metadata=doc("Which of that job's objects; all by default"))

    def require_targets(self, request: Request, *others: str) -> None:
        require_one_of(request, "orbits", "orbit_job", *others)

    def with_orbits(self, request: Request, find_result: ResultFinder) -> tuple[Request, list[str]]:
        """Name every orbit, and copy in a fit's orbits so that the job does not depend on the fit being kept."""
        for index, orbit in enumerate(request.get("orbits", ())):
            orbit.setdefault("name", f"orbit {index}")
        if "orbit_job" not in request:
            if "names" in request:
                raise ValidationError("Applies only together with orbit_job.", "names")
            return request, []
        with blaming("orbit_job"):
            result = find_result(request["orbit_job"], OrbitDeterminationSchema.kind)
        with blaming("names"):
            objects = _chosen(result.summary["objects"], request.get("names"))
        doubts = [
            f"{fit['name']}: the fit is {fit['verdict']} ({fit['reason']})" + ", so it has no rows" * (not fit["orbit"])
            for fit in objects
            if fit["verdict"] != "determined"
        ]
        ranged = {name: {"samples": states} for name, states in result.ending.items()}
        orbits = [fit["orbit"] | ranged.get(fit["name"], {}) for fit in objects if fit["orbit"]]
        if not orbits:
            raise ValidationError(f"That job found no orbit. {doubts[0]}", "orbit_job")
        if len(doubts) > _MOST_WARNINGS:
            doubts[_MOST_WARNINGS:] = [f"and {len(doubts) - _MOST_WARNINGS} more fits are not determined"]
        return {**request, "orbits": orbits}, doubts
