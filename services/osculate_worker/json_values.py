"""The core's numbers as JSON can hold them."""

import base64
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

_BITS = "float64_base64"


def as_json(value: Any) -> Any:
    """Named tuples become objects and arrays lists; a number that is not finite becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {name: as_json(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def packed(value: Any) -> Any:
    """For a checkpoint: arrays of doubles, and doubles that are not finite, keep their very bits."""
    if isinstance(value, str):
        return value
    if isinstance(value, np.ndarray) or (isinstance(value, float) and not math.isfinite(value)):
        return {
            "shape": list(np.shape(value)),
            _BITS: base64.b64encode(np.ravel(value).astype("<f8", copy=False).data).decode(),
        }
    if isinstance(value, Mapping):
        return {name: packed(inner) for name, inner in value.items()}
    return [packed(inner) for inner in value] if isinstance(value, list | tuple) else as_json(value)


def unpacked(value: Any) -> Any:
    if isinstance(value, dict) and _BITS in value:
        return np.frombuffer(base64.b64decode(value[_BITS]), "<f8").reshape(value["shape"]).copy()[()]
    if isinstance(value, dict):
        return {name: unpacked(inner) for name, inner in value.items()}
    return [unpacked(inner) for inner in value] if isinstance(value, list) else value
