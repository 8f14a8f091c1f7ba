"""The life of a job, as a client sees it."""

import json
import re

import pytest

from tests.processes import eventually
from tests.service.requests import MARS, endless


def test_submitting_answers_202_with_the_jobs_place(client):
    reply = client.post("/v1/ephemeris", json=MARS)
    job = reply.json()
    assert reply.status_code == 202
    assert reply.headers["Location"] == job["links"]["self"] == f"/v1/jobs/{job['id']}"
    assert (job["kind"], job["error"], job["warnings"]) == ("ephemeris", None, [])


@pytest.mark.parametrize("wait", [60, 1e9])
def test_a_long_poll_on_submitting_returns_the_finished_job_with_the_same_status_code(client, wait):
    reply = client.post("/v1/ephemeris", json=MARS, params={"wait": wait})
    job = reply.json()
    assert (reply.status_code, job["status"], job["progress"]) == (202, "succeeded", 1)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"] < job["expires_at"]


def test_a_result_lists_its_tables_and_provenance(client):
    outcome = client.run("ephemeris", MARS)
    listed = outcome["tables"]["ephemeris"]
    rows = client.get(listed["url"]).json()
    assert (len(rows), list(rows[0])) == (listed["rows"], listed["columns"])
    assert outcome["provenance"]["kernels"] == ["DE440"]


def test_a_running_job_shows_progress_has_no_result_and_can_be_cancelled(client):
    job_id = client.submit("ephemeris", endless())
    eventually(lambda: client.job(job_id)["progress"] > 0)
    assert client.job(job_id, wait=0.2)["status"] == "running"
    assert client.get(f"/v1/jobs/{job_id}/result").status_code == 409
    assert client.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    assert client.job(job_id)["progress"] < 1


def test_cancelling_leaves_a_finished_job_alone(client):
    outcome = client.run("ephemeris", MARS)
    assert client.post(f"/v1/jobs/{outcome.id}/cancel").json()["status"] == "succeeded"
    assert len(outcome.rows("ephemeris")) == 3


def test_deleting_removes_the_record_and_the_files(service, client):
    outcome = client.run("ephemeris", MARS)
    folder = service.settings["data_dir"] / "results" / outcome.id
    assert list(folder.iterdir())
    assert client.delete(f"/v1/jobs/{outcome.id}").status_code == 204
    assert client.get(f"/v1/jobs/{outcome.id}").status_code == 404
    assert not folder.exists()


def test_listing_pages_newest_first_and_filters(client):
    made = [client.run("ephemeris", MARS).id for _ in range(3)]
    client.failure("orbit-determination", {"observations": "nothing here"})
    query = {"kind": "ephemeris", "status": "succeeded", "limit": 2}
    first = client.get("/v1/jobs", params=query).json()
    second = client.get("/v1/jobs", params=query | {"cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]][:3] == made[::-1]


def test_an_idempotency_key_makes_a_retry_safe_and_cannot_be_reused(client):
    headers = {"Idempotency-Key": "night-1"}
    job_id = client.submit("ephemeris", MARS, headers=headers)
    assert client.submit("ephemeris", MARS, headers=headers) == job_id
    assert "Idempotency-Key" in client.refusal("ephemeris", MARS | {"bodies": ["venus"]}, headers=headers)


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/v1/jobs/unknown", 404, "no such job"),
        ("/v1/jobs?status=done", 422, "status"),
        ("/v1/jobs?limt=3", 422, "limt"),
        ("/v1/jobs/unknown?wait=nan", 422, "wait"),
        ("/v1/ephemeris", 405, "method"),
        ("/nowhere", 404, "not found"),
    ],
)
def test_every_error_is_a_problem_document(client, path, status, words):
    reply = client.get(path)
    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json")
    assert reply.json()["status"] == status
    assert words in reply.json()["detail"]


def test_the_docs_page_loads_only_from_this_service(client):
    sources = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert sources
    assert all(source.startswith("/") and client.get(source).status_code == 200 for source in sources)


def test_each_kinds_example_in_the_openapi_description_runs(client):
    description = client.get("/openapi.json").json()
    for reference in re.findall(r'"#/components/(\w+)/(\w+)"', json.dumps(description)):
        assert reference[1] in description["components"][reference[0]]
    submits = {
        path: item["post"]
        for path, item in description["paths"].items()
        if "submit" in str(item.get("post", {}).get("tags"))
    }
    assert "/v1/orbit-determination" in submits
    for path, operation in submits.items():
        example = operation["requestBody"]["content"]["application/json"]["example"]
        assert client.run(path.removeprefix("/v1/"), example)["provenance"]["version"]
