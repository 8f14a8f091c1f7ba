"""The one error that is the caller's to mend."""


class InputError(ValueError):
    """The input cannot be used. The message names the field or line and says what to do."""


def quoted(text: str, most: int = 40) -> str:
    """A user's text as a message may show it: in quotes, printable and short."""
    return repr(text if len(text) <= most else text[:most] + "...")
