"""Limits are refused with their names, and without much memory."""

import gzip
import http.client
import json
import resource
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import httpx
import pytest

from tests.client import Client
from tests.processes import Machine, descendants
from tests.service.requests import MARS, NIGHT, far_future

KEYS = {name: name * 8 for name in ("ann", "bob", "cat")}
MEGABYTE = 1 << 20


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """An API with no workers, which may take 600 MB beyond what it has at rest."""
    with Machine(tmp_path_factory.mktemp("capped"), max_work_seconds=5, MALLOC_ARENA_MAX=1) as machine:
        machine.redis()
        api = machine.api()
        machine.client.submit("ephemeris", MARS)
        for pid in descendants(api.popen.pid):
            with open(f"/proc/{pid}/status") as status:  # noqa: PTH123
                at_rest = 1024 * int(status.read().split("VmData:")[1].split()[0])
            resource.prlimit(pid, resource.RLIMIT_DATA, (at_rest + 600 * MEGABYTE,) * 2)
        yield machine.client


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (lambda: gzip.compress(b" " * 300 * MEGABYTE, 1), 413, "OSCULATE_MAX_BODY_BYTES"),
        (lambda: b'{"orbits": [' + b"[]," * 20 * MEGABYTE + b"[]]}", 422, "lists and objects"),
        (lambda: b'{"times": {"jd": [' + b"0.1," * 15 * MEGABYTE + b"0]}}", 422, "values"),
        (lambda: b'{"names": [' + b'"ab",' * 12 * MEGABYTE + b'""]}', 422, "values"),
        (lambda: b"[" * 33 + b"]" * 33, 422, "nested deeper than the limit of 32"),
        (lambda: b'{"a":' * 12 * MEGABYTE, 422, "nested deeper"),
        (lambda: json.dumps(far_future(2000)).encode(), 422, "OSCULATE_MAX_WORK_SECONDS"),
        (lambda: json.dumps({"orbits": [{}] * 200_000, "times": NIGHT}).encode(), 422, "orbits.0"),
        (lambda: json.dumps({"times": {"jd": ["x"] * 1_000_000}}).encode(), 422, "times.jd.0"),
        (lambda: json.dumps(dict.fromkeys(map(str, range(2_000_000)), 0)).encode(), 422, "fields"),
    ],
)
def test_bodies_past_a_limit_sent_four_at_once(capped, body, status, words):
    content = body()
    with ThreadPoolExecutor(4) as pool:
        for message in pool.map(lambda _: capped.refusal("ephemeris", status=status, content=content), range(4)):
            assert words in message


def test_an_idle_connection_outlasts_a_clients_pool(capped):
    with closing(http.client.HTTPConnection("127.0.0.1", capped.base_url.port, timeout=90)) as connection:
        for idle_s in (0, httpx.Limits().keepalive_expiry + 1):
            time.sleep(idle_s)
            connection.request("GET", "/healthz")
            with connection.getresponse() as reply:
                assert (reply.status, reply.will_close, bool(reply.read())) == (200, False, True)


def test_brackets_within_text_are_not_nesting(capped):
    assert capped.submit("ephemeris", {"orbit_file": '\\"[' * 100, "times": NIGHT})


@pytest.mark.parametrize("field", ["orbit_parts", "catalogue_versions", "catalogue", "orbit_job"])
def test_no_field_names_a_file_of_the_server(capped, field):
    assert field in capped.refusal("ephemeris", {field: "../valkey", "times": NIGHT})


def test_open_jobs_are_limited_for_each_key_and_in_all(machine):
    machine.redis()
    machine.api(
        api_keys=",".join(f"{name}:{key}" for name, key in KEYS.items()), max_open_jobs=3, max_open_jobs_per_key=2
    )
    with ExitStack() as stack:
        ann, bob, cat = (stack.enter_context(Client(machine.client.base_url, key)) for key in KEYS.values())
        first, _ = (ann.submit("ephemeris", MARS, headers={"Idempotency-Key": key}) for key in "12")
        assert "OSCULATE_MAX_OPEN_JOBS_PER_KEY" in ann.refusal("ephemeris", MARS, 429)
        assert ann.submit("ephemeris", MARS, headers={"Idempotency-Key": "1"}) == first
        other = bob.submit("ephemeris", MARS)
        assert "OSCULATE_MAX_OPEN_JOBS)" in cat.refusal("ephemeris", MARS, 429)
        ann.post(f"/v1/jobs/{first}/cancel")
        bob.delete(f"/v1/jobs/{other}")
        assert ann.submit("ephemeris", MARS) and cat.submit("ephemeris", MARS)


def test_one_keys_rate_does_not_slow_another(machine):
    machine.redis()
    machine.api(api_keys=",".join(f"{name}:{key}" for name, key in KEYS.items()), requests_per_second=0.01)
    with Client(machine.client.base_url, KEYS["ann"]) as ann, Client(machine.client.base_url, KEYS["bob"]) as bob:
        first, second = ann.get("/v1/jobs"), ann.get("/v1/jobs")
        assert (first.status_code, second.status_code, bob.status_of("/v1/jobs")) == (200, 429, 200)
        assert int(second.headers["Retry-After"]) > 0 and "OSCULATE_REQUESTS_PER_SECOND" in second.text


def test_a_job_fails_at_its_deadline(client):
    request = {"preset": "outer-planets", "integrator": "wisdom-holman", "duration": 1e12}
    assert (
        client.finish(client.submit("nbody", request, params={"deadline": 1}))["error"]["code"] == "deadline_exceeded"
    )


def test_long_polls_leave_room_for_other_requests(machine):
    machine.redis()
    machine.api()
    client = machine.client
    job_id = client.submit("ephemeris", MARS)
    with ExitStack() as stack:
        polls = [stack.enter_context(socket.create_connection(("127.0.0.1", machine.port))) for _ in range(150)]
        for poll in polls:
            poll.sendall(f"GET /v1/jobs/{job_id}?wait=60 HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        assert client.post(f"/v1/jobs/{job_id}/cancel", timeout=30).json()["status"] == "cancelled"
        assert {poll.recv(12) for poll in polls} == {b"HTTP/1.1 200"}
