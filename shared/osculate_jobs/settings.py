"""Settings, each read from the environment variable OSCULATE_ plus its name in capitals."""

import math
import os
import re
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

_PREFIX = "OSCULATE_"
_KEY = re.compile(r"(?:([\w.-]{1,64}):)?([\x21-\x7e]{16,})", re.ASCII)


class SettingsError(Exception):
    """The service cannot start as it is set up. The message says what to change."""


def _parse_keys(text: str) -> dict[str, str]:
    keys: dict[str, str] = {}
    for number, entry in enumerate(text.split(","), 1):
        match = _KEY.fullmatch(entry.strip())
        if match is None or match[2] in keys:
            raise SettingsError(
                f"entry {number} of {_PREFIX}API_KEYS must be name:secret or a secret alone, "
                "with a secret of its own of at least 16 characters and no spaces"
            )
        keys[match[2]] = match[1] or "default"
    return keys


def _parse_number(name: str, text: str, kind: Any) -> float:
    try:
        if 0 < (number := kind(text)) < math.inf:
            return number
    except ValueError:
        pass
    raise SettingsError(f"{name} must be a positive {'whole ' * (kind is int)}number, not {text!r}")


_PARSERS: dict[str, Callable[[str], Any]] = {"api_keys": _parse_keys, "data_dir": Path}


@dataclass(frozen=True)
class Settings:
    # Holds the result store, and the embedded Valkey's files.
    data_dir: Path = Path(".osculate")
    # redis://, rediss:// or unix://. Without it, `osculate serve` runs a Valkey of its own.
    redis_url: str = field(default="", repr=False)
    # The owner's name for each secret. With none, the API listens on loopback only.
    api_keys: Mapping[str, str] = field(default_factory=dict, repr=False)
    # The largest request, also after a gzip upload is unpacked.
    max_body_bytes: int = 64 * 1024 * 1024
    # The most rows in one table.
    max_rows: int = 20_000_000
    # The most time on one core that a job may be expected to take.
    max_work_seconds: float = 86_400.0
    # How long a worker stays on one job before it saves and lets others have a turn.
    slice_seconds: float = 5.0
    # How long a worker may be silent before its job is given to another.
    lease_seconds: float = 15.0
    # How long a finished job and its tables are kept.
    retention_seconds: float = 7 * 86_400.0

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        values: dict[str, Any] = {}
        for setting in fields(cls):
            name = _PREFIX + setting.name.upper()
            if text := environment.get(name, "").strip():
                if setting.type in (int, float):
                    values[setting.name] = _parse_number(name, text, setting.type)
                else:
                    values[setting.name] = _PARSERS.get(setting.name, str)(text)
        return cls(**values)

    def make_data_dir(self) -> None:
        try:
            self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.data_dir).close()
        except OSError as error:
            raise SettingsError(f"the data folder {self.data_dir} cannot be written: {error.strerror}") from None

    def require_redis_url(self) -> str:
        if not self.redis_url.startswith(("redis://", "rediss://", "unix://")):
            raise SettingsError(f"{_PREFIX}REDIS_URL must be a redis://, rediss:// or unix:// address")
        return self.redis_url
