"""The request of the kind `masses`."""

from typing import TypedDict


class MassesRequest(TypedDict, total=False):
    units: str
    semimajor_axis: float
    period: float
    total_mass: float
    angular_axis_arcsec: float
    relative_axis_arcsec: float
    parallax_arcsec: float
    primary_mass: float
