"""The request of the kind `kepler`."""

from typing import Required, TypedDict


class KeplerRequest(TypedDict, total=False):
    eccentricity: list[float]
    mean_anomaly_deg: list[float]
    eccentric_anomaly_deg: list[float]
    true_anomaly_deg: list[float]
    map: int
    method: Required[str]
    first_guess: str
    tolerance_deg: Required[float]
    max_iterations: Required[int]
    trace: Required[bool]
