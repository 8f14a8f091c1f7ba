"""A client for an Osculate service. It needs only httpx, and nothing of the service's own code."""

from osculate_client.client import Client, Job
from osculate_client.errors import (
    JobFailedError,
    NotAllowedError,
    NotFinishedError,
    NotFoundError,
    OsculateError,
    RefusedError,
    UnavailableError,
)
from osculate_client.results import Result

__version__ = "0.1.0"
__all__ = [
    "Client",
    "Job",
    "JobFailedError",
    "NotAllowedError",
    "NotFinishedError",
    "NotFoundError",
    "OsculateError",
    "RefusedError",
    "Result",
    "UnavailableError",
]
