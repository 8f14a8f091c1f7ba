"""Each kind's request as it is stored and as its runner reads it: plain JSON, with the defaults filled in.

The schemas in `osculate_jobs.kinds` say what the fields mean. A field marked `Added` is not the user's to give.
"""

from typing import Annotated, TypeAlias, TypeVar

_Value = TypeVar("_Value")

Added: TypeAlias = Annotated[_Value, "added when the request is prepared or resolved"]
