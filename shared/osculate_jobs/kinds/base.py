"""What every kind of job provides."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, TypeAlias

from marshmallow import Schema

from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.settings import Settings

Request: TypeAlias = dict[str, Any]
# Given a job's id and the kind it must be, its result; raises InputError if there is none to be had.
ResultFinder: TypeAlias = Callable[[str, str], Checkpoint]


class Prepared(NamedTuple):
    request: Request
    cost_s: float  # a rough guess at the time on one core, which picks the queue
    warnings: list[str]


class KindSchema(Schema):
    """Loading gives plain JSON with every default filled in, which is stored and is all that a worker needs."""

    kind: ClassVar[str]
    example: ClassVar[Request]
    text_fields: ClassVar[tuple[str, ...]] = ()  # those that take a file's text as it is

    def require_size(self, request: Request, settings: Settings) -> None:
        """Refuse too large a job. This runs before validation, which takes time, so it must accept any shape."""

    def prepare(self, request: Request, settings: Settings, find_result: ResultFinder) -> Prepared:
        """Make a loaded request stand on its own, and estimate its cost."""
        raise NotImplementedError
