"""The request of the kind `two-body`."""

from typing import NotRequired, TypedDict

from osculate_jobs.requests.any_units import PlainElementsJson, PlainTimesJson


class LambertJson(TypedDict):
    departure: list[float]
    arrival: list[float]
    time_of_flight: float
    pole: NotRequired[list[float]]
    revolutions: NotRequired[int]
    long_period: NotRequired[bool]


class FlightJson(TypedDict):
    from_deg: float
    to_deg: float


class TwoBodyRequest(TypedDict, total=False):
    gm: float
    masses: list[float]
    units: str
    state: list[float]
    elements: PlainElementsJson
    lambert: LambertJson
    barycentre: list[float]
    times: PlainTimesJson
    flight: FlightJson
    inside_radius: float
    powers: list[float]
    series_terms: int
