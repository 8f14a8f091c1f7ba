"""Runs `masses` jobs."""

from collections.abc import Iterator
from typing import Any

from osculate.provenance import plain_provenance
from osculate.twobody.masses import companion_mass, third_law
from osculate.units import UNITS, Units
from osculate_jobs.kinds.masses import THIRD_LAW
from osculate_jobs.requests.masses import MassesRequest
from osculate_worker.json_values import as_json
from osculate_worker.runner import Context, Step


def _binary(request: MassesRequest, units: Units) -> dict[str, Any]:
    """What the angles leave unknown is None."""
    period, parallax, primary = request["period"], request["parallax_arcsec"], request.get("primary_mass")

    def mass_from(axis_arcsec: float | None) -> Any:
        if axis_arcsec is None:
            return None
        return third_law(units.G, semimajor_axis=units.au * axis_arcsec / parallax, period=period).total_mass

    function = mass_from(request.get("angular_axis_arcsec"))
    total = mass_from(request.get("relative_axis_arcsec"))
    companion: Any = None
    if function is not None and total is not None:
        companion = total * request["angular_axis_arcsec"] / request["relative_axis_arcsec"]
        primary = total - companion
    elif function is not None and primary is not None:
        companion = companion_mass(function, primary)
        total = primary + companion
    axis = None if total is None else third_law(units.G, period=period, total_mass=total).semimajor_axis
    return {
        **dict(zip(THIRD_LAW, (axis, period, total), strict=True)),
        "mass_function": function,
        "primary_mass": primary,
        "companion_mass": companion,
        "distance_pc": 1 / parallax,
    }


def run(request: MassesRequest, state: Any, context: Context) -> Iterator[Step]:
    units = UNITS[request["units"]]
    if "parallax_arcsec" in request:
        found = _binary(request, units)
    else:
        axis, period, mass = request.get("semimajor_axis"), request.get("period"), request.get("total_mass")
        found = third_law(units.G, semimajor_axis=axis, period=period, total_mass=mass)._asdict()
    yield Step(None, 1.0, plain_provenance(["point mass"]), {}, as_json({"units": request["units"], **found}))
