"""The one error that is the caller's to mend, and the one warning."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot be used. The message names the field or line and says what to do."""


class OsculateWarning(UserWarning):
    """A result may not be right, or not what was meant. The message says why."""


@contextmanager
def naming(field: str) -> Iterator[None]:
    """Put a field's name before any complaint made within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{field}: {error}") from None


def quoted(text: str, most: int = 40) -> str:
    """A user's text as a message may show it: in quotes, printable and short."""
    return repr(text if len(text) <= most else text[:most] + "...")
