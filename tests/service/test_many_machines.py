"""Parts that share only Redis and a bucket, and the files that deploy them."""

import os
import re
import signal
import subprocess

import httpx
import kubernetes_validate
import pytest
import trustme
import yaml

from examples.synthetic_catalogue import EPOCH_JD, mpcorb_lines
from osculate_jobs.broker import QUEUES
from tests.client import Client
from tests.needs import ROOT, program
from tests.processes import OSCULATE, environment, eventually, free_port, start_bucket
from tests.service.requests import MARS, far_future

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
KUBERNETES = list(yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text()))
SECRET, PASSWORD = "deployed-secret-0123456789", "redis-password"


def local(machine, words):
    return [{"0.0.0.0": "127.0.0.1", "8000": str(machine.port)}.get(word, word) for word in words]


def passes(machine, command):
    words = [*OSCULATE, *local(machine, command[1:])]
    return subprocess.run(words, env=environment(**machine.settings), capture_output=True).returncode == 0


def test_the_commands_of_compose_run_jobs_and_report_healthy(machine):
    server, *options = COMPOSE["redis"]["command"]
    machine.redis(program(server), *options)
    parts = {name: service for name, service in COMPOSE.items() if name != "redis"}
    for name, service in parts.items():
        machine.osculate(*local(machine, service["command"]), api_keys=f"me:{SECRET}" if name == "api" else "")
    for name, service in parts.items():
        eventually(lambda service=service: passes(machine, service["healthcheck"]["test"][1:]), name)
    with Client(machine.client.base_url, SECRET) as client:
        assert len(client.run("ephemeris", MARS).rows("ephemeris")) == 3
    assert not any("could lose" in process.log.read_text() for process in machine.processes)


def test_compose_requires_a_key_publishes_only_the_api_and_has_a_service_for_each_queue():
    assert COMPOSE["api"]["environment"]["OSCULATE_API_KEYS"].startswith("${OSCULATE_API_KEYS:?")
    assert [name for name, service in COMPOSE.items() if "ports" in service] == ["api"]
    assert tuple(COMPOSE[f"{queue}-worker"]["command"][-1] for queue in QUEUES) == QUEUES


def test_the_kubernetes_objects_fit_their_schemas_and_scale_on_the_real_queues():
    scalers = [each["spec"] for each in KUBERNETES if each["kind"] == "ScaledObject"]
    for each in (each for each in KUBERNETES if each["kind"] != "ScaledObject"):
        kubernetes_validate.validate(each, "1.33", strict=True)
    gauges = [each["triggers"][0]["metadata"]["valueLocation"] for each in scalers]
    assert gauges == [f'osculate_queue_load{{queue="{queue}"}}' for queue in QUEUES]
    deployments = {each["metadata"]["name"] for each in KUBERNETES if each["kind"] == "Deployment"}
    assert {each["scaleTargetRef"]["name"] for each in scalers} <= deployments


def test_the_commands_of_kubernetes_share_only_redis_and_a_bucket(machine, client):
    redis_server, *parts = (
        each["spec"]["template"]["spec"]["containers"][0] for each in KUBERNETES if "template" in each.get("spec", ())
    )
    machine.settings |= KUBERNETES[0]["data"] | {"retention_seconds": 600, "lease_seconds": 3}
    bucket = start_bucket(machine, "my-bucket")
    name, *options = (word.replace("$(REDIS_PASSWORD)", PASSWORD) for word in redis_server["args"])
    machine.redis(program(name), *options, password=PASSWORD)
    address = re.search(r"127[\d.:]+", machine.settings["redis_url"])[0]
    for number, part in enumerate(parts):
        url = part["env"][0]["value"].replace("$(REDIS_PASSWORD)", PASSWORD).replace("osculate-redis:6379", address)
        process = machine.osculate(
            *local(machine, part["args"]), redis_url=url, api_keys=f"me:{SECRET}", data_dir=machine.folder / str(number)
        )
    machine.await_status("/readyz", process)
    for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
        assert passes(machine, parts[-1][probe]["exec"]["command"])

    lines, field = "".join(mpcorb_lines(3000)), {"ra_deg": 0, "dec_deg": 0, "radius_deg": 9, "time_jd_utc": EPOCH_JD}
    with Client(machine.client.base_url, SECRET) as remote:
        remote.outcome(remote.put("/v1/catalogues/some", content=lines).json()["id"])
        expected = client.run("field-search", {"orbit_file": lines, "fields": [field]}).table("matches")
        for _ in ("cold", "warm"):
            assert remote.run("field-search", {"catalogue": "some", "fields": [field]}).table("matches") == expected
        wide = remote.run("ephemeris", far_future(900))
        assert wide.table("vectors") == client.run("ephemeris", far_future(900)).table("vectors")
        listing = f"{machine.settings['AWS_ENDPOINT']}/my-bucket?prefix=osculate/{wide.id}"
        assert "<Key>" in httpx.get(listing, trust_env=False).text
        remote.delete(f"/v1/jobs/{wide.id}")
        assert "<Key>" not in httpx.get(listing, trust_env=False).text

        job_id = remote.submit("nbody", {"preset": "outer-planets", "integrator": "wisdom-holman", "duration": 1e12})
        eventually(lambda: remote.job(job_id)["progress"])
        bucket.signal_group(signal.SIGKILL)
        assert "out of reach" in eventually(lambda: remote.job(job_id)["delayed_by"])
        assert "out of reach" in remote.refusal("ephemeris", far_future(100), 503)
        machine.await_status("/readyz", process, 503)
    assert not list(machine.folder.glob("*/results"))
    assert not any(word in each.log.read_text() for each in machine.processes for word in (SECRET, PASSWORD))


@pytest.mark.parametrize("trusted", [True, False])
def test_redis_over_tls(machine, trusted):
    authority, files, port = trustme.CA(), machine.folder, free_port()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(files / "server.pem")
    (authority if trusted else trustme.CA()).cert_pem.write_to_path(files / "ca.pem")
    tls = ("--tls-port", port, "--tls-cert-file", files / "server.pem", "--tls-key-file", files / "server.pem")
    machine.redis(
        program("redis-server"), *tls, "--tls-auth-clients", "no", "--requirepass", PASSWORD, password=PASSWORD
    )
    machine.settings["redis_url"] = f"rediss://:{PASSWORD}@127.0.0.1:{port}/0?ssl_ca_certs={os.fspath(files)}/ca.pem"
    if trusted:
        service = machine.serve()
        assert len(machine.client.run("ephemeris", MARS).rows("ephemeris")) == 3
        assert "warning" not in service.log.read_text()
    else:
        api = machine.api()
        assert "Redis" in machine.client.refusal("ephemeris", MARS, 503)
        assert "certificate verify failed" in api.log.read_text()
