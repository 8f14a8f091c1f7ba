"""The request of the kind `observation-check`."""

from typing import TypedDict


class ObservationCheckRequest(TypedDict):
    observations: str
