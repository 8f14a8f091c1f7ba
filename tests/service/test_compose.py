"""The Compose file's own commands and health checks, run as plain processes on loopback."""

import subprocess

import yaml

from tests.client import Client
from tests.needs import ROOT, program
from tests.processes import OSCULATE, environment, eventually
from tests.service.requests import MARS

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
SECRET = "compose-secret-0123456789"


def test_the_services_run_a_job_and_report_healthy(machine):
    def local(words):
        return [{"0.0.0.0": "127.0.0.1", "8000": str(machine.port)}.get(word, word) for word in words]

    def healthy(service):
        command = [*OSCULATE, *local(service["healthcheck"]["test"][2:])]
        return subprocess.run(command, env=environment(**machine.settings), capture_output=True).returncode == 0

    server, *options = SERVICES["redis"]["command"]
    machine.redis(program(server), *options)
    parts = {name: service for name, service in SERVICES.items() if name != "redis"}
    for name, service in parts.items():
        machine.osculate(*local(service["command"]), api_keys=f"me:{SECRET}" if name == "api" else "")
    for name, service in parts.items():
        eventually(lambda service=service: healthy(service), name)
    with Client(machine.client.base_url, SECRET) as client:
        assert len(client.run("ephemeris", MARS).rows("ephemeris")) == 3
    assert not any("could lose" in process.log.read_text() for process in machine.processes)


def test_a_key_is_required_and_only_the_api_is_published():
    assert SERVICES["api"]["environment"]["OSCULATE_API_KEYS"].startswith("${OSCULATE_API_KEYS:?")
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
