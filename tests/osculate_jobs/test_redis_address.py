import pytest
from hypothesis import given
from hypothesis import strategies as st
from kombu import Connection

from osculate_jobs.redis_address import RedisAddress
from osculate_jobs.settings import SettingsError


@pytest.mark.parametrize(
    ("url", "place", "db", "password"),
    [
        ("redis://host", "host", 0, ""),
        ("redis://:p%40ss@host:7/2", "host:7", 2, "p@ss"),
        ("redis://me:p@ss@host/", "host", 0, "p@ss"),
        ("redis://:12/3@host:7", "host:7", 0, "12/3"),
        ("rediss://:a#%41@[::1]:7?db=4", "[::1]:7", 4, "a#%41"),
        ("rediss://host/1?ssl_ca_certs=/a@b.pem", "host", 1, ""),
        ("redis://host?password=x", "host", 0, "x"),
        ("unix:///run/redis@main/socket?db=1", "/run/redis@main/socket", 1, ""),
        ("unix://:secret@/run/socket", "/run/socket", 0, "secret"),
    ],
)
def test_addresses(url, place, db, password):
    address = RedisAddress.parse(url)
    assert (address.place, address.db, address.password) == (place, db, password)


@given(st.text("/#?@:;[]&=+ aZ9", min_size=1))
def test_both_libraries_get_the_same_password(password):
    address = RedisAddress.parse(f"redis://:{password}@host.example:7000/5")
    ours, theirs = address.connect().get_connection_kwargs(), Connection(address.kombu_url)
    assert (ours["password"], ours["host"], ours["port"], ours["db"]) == (password, "host.example", 7000, 5)
    assert (theirs.password, theirs.hostname, theirs.port, theirs.virtual_host) == (password, "host.example", 7000, "5")


@pytest.mark.parametrize(
    "url",
    [
        "",
        "http://:hunter2@host",
        "redis://:hunter2@host:port",
        "redis://:hunter2@host:99999",
        "redis://:hunter2/0",
        "redis://:hunter2@host/first",
        "redis://:hunter2@host?db=first",
        "redis://:hunter2@host?socket_timeout=soon",
        "redis://:hunter2@host?socket_timeout=0",
        "redis://:hunter2@host?colour=red",
        "redis://:hunter2@host?ssl_ca_certs=a.pem",
    ],
)
def test_a_bad_address_is_refused_without_its_password(url):
    with pytest.raises(SettingsError, match="OSCULATE_REDIS_URL") as raised:
        RedisAddress.parse(url)
    assert "hunter2" not in str(raised.value)
