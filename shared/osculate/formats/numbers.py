"""Numbers in users' files, read strictly."""

import math
import re

from osculate.errors import InputError, quoted

# Fortran writes an exponent with D, always after a decimal point.
NUMBER = r"[+-]?(?:(?:\d+\.\d*|\.\d+)(?:[eEdD][+-]?\d{1,3})?|\d+(?:[eE][+-]?\d{1,3})?)"
_NUMBER = re.compile(NUMBER, re.ASCII)


def read_number(text: str, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Unlike `float`, this refuses nan, inf and underscores."""
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.lower().replace("d", "e"))):
        raise InputError(f"{what} is {quoted(text)}, which is not a decimal number")
    if not low <= value <= high:
        raise InputError(f"{what} is {quoted(text)}, which is not between {low:g} and {high:g}")
    return value


def last_digit(text: str) -> float:
    """The worth of the last digit written: 0.01 for 12.30 or 1.230e1, and never more than 1."""
    mantissa, _, exponent = text.lower().replace("d", "e").partition("e")
    return 10.0 ** min(0, int(exponent or 0) - len(mantissa.partition(".")[2]))
