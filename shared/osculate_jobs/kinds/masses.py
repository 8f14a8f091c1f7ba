"""The kind `masses`."""

from typing import Any, Final

from marshmallow import ValidationError, fields, post_load
from marshmallow.validate import Range

from osculate_jobs.kinds.any_units import SIZE, units_field
from osculate_jobs.kinds.base import Finder, KindSchema, Prepared
from osculate_jobs.kinds.fields import doc
from osculate_jobs.requests.masses import MassesRequest
from osculate_jobs.settings import Settings

THIRD_LAW: Final = ("semimajor_axis", "period", "total_mass")
_AXES: Final = ("angular_axis_arcsec", "relative_axis_arcsec")
_ARCSEC = Range(1e-12, 648_000)
_BINARY = (*_AXES, "parallax_arcsec", "primary_mass")


def _size(description: str, bounds: Range = SIZE) -> fields.Float:
    return fields.Float(validate=bounds, metadata=doc(description))


def _check_binary(request: MassesRequest) -> None:
    for name in ("semimajor_axis", "total_mass"):
        if name in request:
            raise ValidationError("Follows from a binary's angles, so cannot be given with them.", name)
    needed = ["parallax_arcsec", "period"]
    if "primary_mass" in request:
        needed.append("angular_axis_arcsec")
    for name in needed:
        if name not in request:
            raise ValidationError("Needed for a binary.", name)
    axes = [request[name] for name in _AXES if name in request]
    if not axes:
        raise ValidationError(f"Give {' or '.join(_AXES)}, or both.")
    if len(axes) == 2 and (axes[0] >= axes[1] or "primary_mass" in request):
        raise ValidationError("Must exceed angular_axis_arcsec, and leaves no room for primary_mass.", _AXES[1])
    if request.setdefault("units", "au-year-msun") == "nbody":
        raise ValidationError("A parallax gives a size in au, which these units do not have.", "units")


class MassesSchema(KindSchema[MassesRequest]):
    """Kepler's third law, or the masses of a binary star from its astrometry."""

    kind = "masses"
    example = {"units": "si", "semimajor_axis": 3.844e8, "period": 2_360_591}  # noqa: RUF012

    units = units_field()
    semimajor_axis = _size("The semi-major axis of one body's orbit about the other, in the unit of length")
    period = _size(
        "The orbital period, in the unit of time. For a binary star it is in years unless units says otherwise"
    )
    total_mass = _size("The sum of the two masses, in the unit of mass")
    angular_axis_arcsec = _size(
        "For a binary star: the semi-major axis of the visible star's orbit about the barycentre, in arcsec", _ARCSEC
    )
    relative_axis_arcsec = _size(
        "For a binary star: the semi-major axis of one star's orbit about the other, in arcsec", _ARCSEC
    )
    parallax_arcsec = _size("For a binary star: its parallax, in arcsec", _ARCSEC)
    primary_mass = _size(
        "For a binary star: the visible star's mass, if it is known, from which the companion's follows"
    )

    @post_load
    def _check(self, request: MassesRequest, **_: Any) -> MassesRequest:
        if any(name in request for name in _BINARY):
            _check_binary(request)
        elif sum(name in request for name in THIRD_LAW) != 2:
            raise ValidationError("Give exactly two of semimajor_axis, period and total_mass.")
        elif "units" not in request:
            raise ValidationError("Missing data for required field.", "units")
        return request

    def prepare(self, request: MassesRequest, settings: Settings, finder: Finder) -> Prepared[MassesRequest]:
        return Prepared(request, 0.0, [])
