"""What can go wrong for a client of the service."""

from typing import Any


class OsculateError(Exception):
    """`exit_code` is what the `osculate` command ends with."""

    exit_code = 1


class RefusedError(OsculateError):
    """The request is wrong or passes a limit. `errors` has the `field` and `message` of each fault."""

    exit_code = 2

    def __init__(self, message: str, errors: list[dict[str, Any]] | None = None) -> None:
        super().__init__(message)
        self.errors = errors or []


class NotFoundError(OsculateError):
    """There is no such job, table, picture or catalogue."""

    exit_code = 2


class NotAllowedError(OsculateError):
    """The key is missing, wrong, or may not do this."""

    exit_code = 3


class UnavailableError(OsculateError):
    """The service could not be reached, or stayed busy, for as long as the client would wait."""

    exit_code = 3


class NotFinishedError(OsculateError):
    """The job has no result yet."""


class JobFailedError(OsculateError):
    """`code` is the job's error code, or `cancelled`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code, self.exit_code = code, 2 if code == "invalid_input" else 1
