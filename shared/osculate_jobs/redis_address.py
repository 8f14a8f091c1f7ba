"""OSCULATE_REDIS_URL, read once for both of the libraries that connect to it. No message here repeats a password."""

import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from osculate_jobs.settings import SettingsError

_TIMEOUTS_S = {"socket_timeout": 4.0, "socket_connect_timeout": 2.0}
_HOST = r"(?P<place>(?:[\w.%-]*|\[[0-9A-Fa-f:.]+\])(?::(?P<port>\d{1,5}))?)(?:/(?P<db>\d*)/?)?"
_SOCKET = r"[\w.-]*(?P<place>/[^?#]+)"
# Any other @ after a ? ends a password that holds the ?.
_QUERY = r"(?:\?(?P<query>(?:(?:ssl_\w+|username|password)=[^&#]*+|[^#@])*))?"
_USAGE = "OSCULATE_REDIS_URL must be redis://:PASSWORD@HOST:PORT/DB, the same with rediss://, or unix:///PATH"


@dataclass(frozen=True)
class RedisAddress:
    scheme: str
    place: str  # the host and port, or the socket's path
    db: int
    username: str
    password: str = field(repr=False)
    options: dict[str, str] = field(repr=False)

    @classmethod
    def parse(cls, url: str) -> "RedisAddress":
        """A password may be percent-encoded. One that holds / ? or # cannot be, and is taken as it stands."""
        scheme, _, rest = url.partition("://")
        if scheme not in ("redis", "rediss", "unix"):
            raise SettingsError(_USAGE)
        location = (_SOCKET if scheme == "unix" else _HOST) + _QUERY
        if parts := re.fullmatch(rf"(?:(?P<username>[^:/?#]*)(?::(?P<password>[^/?#]*))?@)?{location}", rest):
            username, password = unquote(parts["username"] or ""), unquote(parts["password"] or "")
        elif parts := re.fullmatch(rf"(?P<username>[^:/?#]*):(?P<password>.*)@{location}", rest):
            username, password = parts["username"], parts["password"]
        else:
            raise SettingsError(_USAGE)
        options = dict(parse_qsl(parts["query"] or ""))
        db = options.pop("db", parts.groupdict().get("db") or "0")
        if not db.isdecimal() or int(parts.groupdict().get("port") or 0) > 65_535:
            raise SettingsError(f"{_USAGE}, with whole numbers for PORT and DB")
        username, password = options.pop("username", username), options.pop("password", password)
        address = cls(scheme, parts["place"], int(db), username, password, options)
        address._require_known_options()
        return address

    def _require_known_options(self) -> None:
        for name, value in self.options.items():
            try:
                pool = redis.ConnectionPool.from_url(f"{self._url(self.scheme)}?{urlencode({name: value})}")
                pool.make_connection()
                usable = name not in _TIMEOUTS_S or 0 < float(value) <= 3600
            except (TypeError, ValueError, redis.RedisError):
                usable = False
            if not usable:
                raise SettingsError(f"OSCULATE_REDIS_URL: {self.scheme}:// cannot use the option {name} as it is given")

    def _url(self, scheme: str) -> str:
        if not (self.username or self.password):
            return f"{scheme}://{self.place}"
        return f"{scheme}://{quote(self.username, safe='')}:{quote(self.password, safe='')}@{self.place}"

    @property
    def timeouts_s(self) -> dict[str, float]:
        return {name: float(self.options.get(name, default)) for name, default in _TIMEOUTS_S.items()}

    def connect(self) -> Any:
        """One more try replaces a connection that was closed, went silent, or leads to a server since demoted."""
        return redis.Redis.from_url(
            f"{self._url(self.scheme)}?{urlencode(self.options | {'db': self.db})}",
            decode_responses=True,
            retry=Retry(NoBackoff(), 1, (redis.ConnectionError, redis.TimeoutError, redis.ReadOnlyError)),
            **self.timeouts_s,
        )

    @property
    def kombu_url(self) -> str:
        """kombu spells a socket and a database its own way, and takes no other option here than those of TLS."""
        if self.scheme == "unix":
            return f"{self._url('redis+socket')}?virtual_host={self.db}"
        if self.scheme == "redis":
            return f"{self._url('redis')}/{self.db}"
        # It would otherwise accept any certificate.
        tls = {"ssl_cert_reqs": "required"} | {name: self.options[name] for name in self.options if "ssl_" in name}
        return f"{self._url('rediss')}/{self.db}?{urlencode(tls)}"
