"""The request of the kind `three-body`."""

from typing import Required, TypedDict

from osculate_jobs.requests.any_units import PlainTimesJson


class ThreeBodyRequest(TypedDict, total=False):
    mass_fraction: Required[float]
    state: list[float]
    times: PlainTimesJson
    jacobi_constants: list[float]
